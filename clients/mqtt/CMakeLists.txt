pkg_check_modules(MOSQUITTO REQUIRED IMPORTED_TARGET libmosquitto>=2.0)
chimed_bridge(mqtt PkgConfig::MOSQUITTO Threads::Threads)
