chimed_folder(http http app PkgConfig::MHD)
chimed_folder(webhooks webhooks http)
chimed_folder(resources resources alarms backup calendar http sounds webhooks)

# Every file of the web page is built in, but for those that only its checkers read.
set(page ${PROJECT_SOURCE_DIR}/clients/web)
file(GLOB page_files CONFIGURE_DEPENDS ${page}/*.*)
list(FILTER page_files INCLUDE REGEX "/[a-z0-9_-]+\\.(html|css|js|svg|png|webmanifest)$")
list(REMOVE_ITEM page_files ${page}/types.js)
foreach(path ${page_files})
    cmake_path(GET path FILENAME name)
    string(MAKE_C_IDENTIFIER page_${name} symbol)
    string(REGEX REPLACE ".*\\." "" extension ${name})
    string(APPEND page_list " X(${symbol}, \"${name}\", ${extension})")
endforeach()
file(CONFIGURE OUTPUT ${generated}/page_files.h CONTENT "#define PAGE_FILES(X)${page_list}\n")
set_source_files_properties(resources/documents.c PROPERTIES
                            OBJECT_DEPENDS "${page_files};${generated}/openapi.json"
                            INCLUDE_DIRECTORIES ${generated}
                            COMPILE_DEFINITIONS "PAGE=\"${page}/\";GENERATED=\"${generated}/\"")
