pkg_check_modules(CURL REQUIRED IMPORTED_TARGET libcurl>=7.80)

# Clients speak HTTP only. Of the daemon they may use the pure folders.
chimed_folder(client lib base PkgConfig::CURL PkgConfig::SYSTEMD)

# chimed_bridge(NAME USES...) makes chime-NAME of the C files in the caller's folder, and packages
# it with systemd/chime-NAME.service, which is left off, and systemd/NAME.conf.
function(chimed_bridge name)
  file(GLOB sources CONFIGURE_DEPENDS *.c)
  add_executable(chime-${name} ${sources})
  target_include_directories(chime-${name} PRIVATE ..)
  target_link_libraries(chime-${name} PRIVATE client ${ARGN})
  install(TARGETS chime-${name})
  install(FILES ${PROJECT_SOURCE_DIR}/systemd/chime-${name}.service DESTINATION lib/systemd/system)
  install(FILES ${PROJECT_SOURCE_DIR}/systemd/${name}.conf
          DESTINATION ${CMAKE_INSTALL_DATADIR}/chimed/defaults)
  set_property(GLOBAL APPEND PROPERTY bridge_units chime-${name}.service)
endfunction()

file(GLOB programs CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(program ${programs})
  cmake_path(GET program PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)
