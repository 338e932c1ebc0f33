pkg_check_modules(MOSQUITTO REQUIRED IMPORTED_TARGET libmosquitto>=2.0)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(chime-mqtt ${sources})
target_include_directories(chime-mqtt PRIVATE ..)
target_link_libraries(chime-mqtt PRIVATE client PkgConfig::MOSQUITTO Threads::Threads)

install(TARGETS chime-mqtt)
install(FILES ${PROJECT_SOURCE_DIR}/systemd/chime-mqtt.service DESTINATION lib/systemd/system)
install(FILES ${PROJECT_SOURCE_DIR}/systemd/mqtt.conf
        DESTINATION ${CMAKE_INSTALL_DATADIR}/chimed/defaults)
