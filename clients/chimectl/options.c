#include "chimectl/commands.h"

#include "base/text.h"

#include <string.h>

// clang-format off
const Option OPTIONS[] = {
    {"tone", "hz", "HZ", .help = "the pitch, 19 to 20000 (440)"},
    {"tone", "note", "NOTE", .help = "the pitch as a note, such as A4 or C#5"},
    {"tone", "divisor", "N", .help = "the pitch as the count of counter 2"},
    {"tone", "ms", "MS", .help = "the length in milliseconds (200), or a duration"},
    {"tone", "ticks", "N", .help = "the length in BIOS ticks"},

    {"ring", "pattern", "NAME", "a country's cadence, or classic",
     .choices = "classic us uk au in de cn ru fr jp"},
    {"ring", "cadence", "MS,...", .help = "milliseconds on and off, such as 400,200,400,2000"},
    {"ring", "rings", "N", .help = "how many times to ring (8)"},

    {"rule", "at", "TIME", .help = "7:30am, tomorrow 7am, 2027-03-01 07:30"},
    {"rule", "in", "DURATION", .help = "a countdown, such as 1h30m"},
    {"rule", "cron", "RULE", .help = "five fields, as in a crontab"},
    {"rule", "bcd", "HHMMSS", .help = "the RTC's own form; a byte of FF matches anything"},
    {"rule", "days", "DAYS", "repeat weekly: mon-fri, sat,sun, daily",
     .choices = "daily weekdays weekends mon-fri mon tue wed thu fri sat sun"},
    {"rule", "tz", "ZONE", .help = "a time zone, such as Europe/Paris (the daemon's)"},
    {"rule", "from", "DATE", .help = "the first day"},
    {"rule", "until", "DATE", .help = "the last day"},
    {"rule", "except", "CALENDAR", .help = "not on the days of these calendars"},
    {"rule", "only", "CALENDAR", .help = "only on the days of these calendars"},
    {"rule", "enabled", "yes|no", "whether it is switched on", .choices = "yes no"},

    {"alarm", "label", "TEXT", .help = "what it is for"},
    {"alarm", "snooze", "DURATION", .help = "the length of a snooze (9m)"},
    {"new", "id", "NAME", "name it, replacing any alarm of that name", .local = true},
    {"new", "wait", NULL, "stay until it has rung; a key stops it", .local = true, .letter = 'w'},

    {"source", "sound", "SOUND", .help = "a built-in or stored sound"},
    {"tune", "tune", "FILE|TUNE", .help = "a tune in any notation"},
    {"tune", "notes", "JSON", .help = "a list of notes, such as [[440,200],[0,50]]"},
    {"tune", "format", "NAME", "the tune's notation, if it is not recognised",
     .choices = "rtttl mml indications grub beep piano program"},

    {"style", "repeat", "N", .help = "how many times to play it (1)"},
    {"style", "volume", "PERCENT", .help = "0 to 100, scaled by the master volume"},
    {"style", "voice", "VOICE", "speaker, square or bell", .choices = "speaker square bell"},
    {"style", "fade", "DURATION", .help = "rise from quiet over this long"},
    {"ring-for", "ring-for", "DURATION", .help = "repeat the sound for this long"},
    {"priority", "priority", "LEVEL", "low, normal, high or urgent",
     .choices = "low normal high urgent"},

    {"play", "key", "KEY", .help = "a name to stop it by; one plays at a time"},
    {"play", "start", "TIME", .help = "begin at this instant"},
    {"play", "wait", NULL, "stay until it ends (the default at a terminal)",
     .local = true, .letter = 'w'},
    {"play", "no-wait", NULL, "return at once", .local = true},
    {"play", "preview", "wav|notes", "write it, or list its notes, and play nothing",
     .choices = "wav notes"},
    {"play", "output", "FILE", "write a WAV file instead of playing it",
     .local = true, .letter = 'o'},

    {"stop", "key", "KEY", .help = "stop only the sound with this key"},
    {"snooze", "for", "DURATION", .help = "how long (the alarm's own snooze)"},
    {"upcoming", "count", "N", .help = "how many times to list"},
    {"upcoming", "after", "TIME", .help = "list those after this time (now)"},
    {"settings", "volume", "PERCENT", .help = "the master volume, 0 to 100"},
    {"settings", "quiet", "FROM-UNTIL", "quiet hours, such as 22:00-07:00, or off",
     .choices = "off"},
    {"history", "limit", "N", "how many of the latest events (20)", .letter = 'n'},
    {"history", "alarm", "ALARM", .help = "only those of this alarm"},
    {"history", "type", "TYPE", .help = "only those of this type, such as alarm.missed"},
    {"watch", "ticks", "N", .help = "add a tick event every N ticks"},
    {"watch", "count", "N", "end after N events", .local = true, .letter = 'n'},
    {"restore", "yes", NULL, "do not ask first", .local = true, .letter = 'y'},
    {"ticks", "wait", "N", .help = "answer N ticks from now"},
    {"ticks", "set", "COUNT", "move the count, but not the clock", .local = true},
    {"simulate", "output", "FILE", "write the pins as a VCD waveform", .local = true, .letter = 'o'},
    {"simulate", "pins", "PIN,...", .help = "the pins that the waveform shows"},

    {GLOBAL_GROUP, "url", "URL", "HOST, HOST:PORT or a URL ($CHIME_URL)",
     .local = true},
    {GLOBAL_GROUP, "token-file", "FILE", "a file that holds the token ($CHIME_TOKEN)",
     .local = true},
    {GLOBAL_GROUP, "ca-file", "FILE", "the certificate to trust ($CHIME_CA_FILE)",
     .local = true},
    {GLOBAL_GROUP, "timeout", "DURATION", "how long the daemon may stay silent (10s)",
     .local = true},
    {GLOBAL_GROUP, "json", NULL, "print the daemon's replies as JSON, one a line", .local = true},
    {GLOBAL_GROUP, "help", NULL, "explain a command", .local = true, .letter = 'h'},
    {GLOBAL_GROUP, "version", NULL, "print the version", .local = true},
    {0},
};
// clang-format on

bool command_takes(const Command *command, const Option *option) {
    return g_str_equal(option->group, GLOBAL_GROUP) ||
           (command && command->groups && text_has_word(command->groups, option->group));
}

bool command_in_family(const Command *command, const char *family) {
    return g_str_has_prefix(command->name, family) && command->name[strlen(family)] == ' ';
}
