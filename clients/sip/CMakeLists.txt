pkg_check_modules(RE REQUIRED IMPORTED_TARGET libre>=1.1)
pkg_check_modules(OPENSSL REQUIRED IMPORTED_TARGET openssl>=3)
chimed_bridge(sip score resolv PkgConfig::RE PkgConfig::OPENSSL Threads::Threads)
# libre's headers must be told how it was built, which its pkg-config file leaves out.
target_compile_definitions(chime-sip PRIVATE HAVE_INET6 HAVE_INTTYPES_H HAVE_STDBOOL_H USE_OPENSSL)
