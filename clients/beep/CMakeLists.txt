# No `beep` link is installed: Debian's beep package owns that name.
add_executable(chime-beep main.c)
target_link_libraries(chime-beep PRIVATE client score)
install(TARGETS chime-beep)
