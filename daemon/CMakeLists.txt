# Pure folders: no clock, file, socket, thread or global state.
chimed_folder(base base PkgConfig::GLIB PkgConfig::CJSON m)
chimed_folder(pc pc base)
chimed_folder(score score base pc)
chimed_folder(synth synth base pc score)
chimed_folder(schedule schedule base pc)

# Services. Each may use those above it.
chimed_folder(host host base PkgConfig::SYSTEMD)
chimed_folder(output output base host PkgConfig::ALSA)
chimed_folder(player player base host output synth Threads::Threads)
chimed_folder(store store base host schedule PkgConfig::SQLITE Threads::Threads)
chimed_folder(service service base host pc player schedule score store)

add_subdirectory(decoder)

add_executable(chimed main.c)
target_link_libraries(chimed PRIVATE api)
install(TARGETS chimed)
