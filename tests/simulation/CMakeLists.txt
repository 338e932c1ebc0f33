# These files define all that host/{clock,timer,worker,log}.c, player/audio.c and output/output.c
# do, so the linker leaves those out. The rest of the daemon is the real one.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(simulation ${sources} ../unit/alarms/scratch.c)
set_target_properties(simulation PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(simulation PRIVATE ../unit ../unit/alarms)
target_link_libraries(simulation PRIVATE app alarms PkgConfig::CMOCKA)
add_test(NAME simulation COMMAND simulation)
