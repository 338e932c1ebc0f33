chimed_folder(api . service PkgConfig::MHD)

file(GLOB page_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/clients/web/*.*)
set_source_files_properties(page.c PROPERTIES OBJECT_DEPENDS "${page_files}")
set_source_files_properties(openapi.c PROPERTIES OBJECT_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/openapi.json)
set_source_files_properties(page.c openapi.c PROPERTIES
                            COMPILE_DEFINITIONS SOURCE_DIR="${PROJECT_SOURCE_DIR}")
