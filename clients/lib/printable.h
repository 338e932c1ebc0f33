// Text from users and servers, made safe for a terminal.
#pragma once

// A copy in valid UTF-8, with control characters (line ends too) and those that reorder text
// written as \uXXXX. Compact JSON keeps its meaning. The caller frees it.
char *printable(const char *text);
