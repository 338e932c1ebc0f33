chimed_folder(http http resources PkgConfig::MHD)
chimed_folder(resources resources http backup)

file(GLOB page_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/clients/web/*.*)
set_source_files_properties(resources/page.c PROPERTIES OBJECT_DEPENDS "${page_files}")
set_source_files_properties(resources/openapi.c PROPERTIES
                            OBJECT_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/openapi.json)
set_source_files_properties(resources/page.c resources/openapi.c PROPERTIES
                            COMPILE_DEFINITIONS SOURCE_DIR="${PROJECT_SOURCE_DIR}")
