pkg_check_modules(CURL REQUIRED IMPORTED_TARGET libcurl>=7.80)

# Clients speak HTTP only. Of the daemon they may use the pure folders.
chimed_folder(client lib base PkgConfig::CURL)

file(GLOB programs CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(program ${programs})
  cmake_path(GET program PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)
