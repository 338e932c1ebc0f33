// The full-width letters, digits and signs that Chinese and Japanese keyboards type.
#pragma once

// A copy of UTF-8 text with each as its ASCII twin. Character positions are kept.
char *full_width_to_ascii(const char *text);
