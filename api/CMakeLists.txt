chimed_folder(http http app PkgConfig::MHD)
chimed_folder(webhooks webhooks http)
chimed_folder(resources resources alarms backup calendar http sounds webhooks)

file(GLOB page_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/clients/web/*.*)
set_source_files_properties(resources/documents.c PROPERTIES
                            OBJECT_DEPENDS "${page_files};${generated}/openapi.json"
                            COMPILE_DEFINITIONS
                            "PAGE=\"${PROJECT_SOURCE_DIR}/clients/web/\";GENERATED=\"${generated}/\"")
