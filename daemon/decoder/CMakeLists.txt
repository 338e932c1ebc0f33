pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile>=1.1)
pkg_check_modules(SOXR REQUIRED IMPORTED_TARGET soxr)

add_executable(chime-decode main.c container.c mpeg.c ffmpeg.c source.c mono.c)
target_link_libraries(chime-decode PRIVATE base PkgConfig::SNDFILE PkgConfig::SOXR)
if(CHIMED_SANITIZE)
  target_compile_definitions(chime-decode PRIVATE SANITIZED)
endif()

# The daemon looks for it from its own place, which holds under any prefix: see service/decoder.c.
set_target_properties(chime-decode PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/chimed)
cmake_path(SET destination NORMALIZE ${CMAKE_INSTALL_BINDIR}/../libexec/chimed)
install(TARGETS chime-decode DESTINATION ${destination})
