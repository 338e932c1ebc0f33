#include "base/civil.h"

#include "base/units.h"

#include <stdbool.h>

enum { DAYS_PER_400_YEARS = 146097, THURSDAY = 4 };

static bool is_leap(int year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int64_t leap_days_before(int64_t year) {
    return floor_div(year - 1, 4) - floor_div(year - 1, 100) + floor_div(year - 1, 400);
}

int civil_days_in_month(int year, int month) {
    static const int DAYS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return DAYS[month - 1] + (month == 2 && is_leap(year));
}

int64_t civil_day_number(int year, int month, int day) {
    static const int DAYS_BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    int64_t new_year =
        (year - INT64_C(1970)) * 365 + leap_days_before(year) - leap_days_before(1970);
    return new_year + DAYS_BEFORE[month - 1] + (month > 2 && is_leap(year)) + day - 1;
}

Civil civil_from_seconds(int64_t local_s) {
    int64_t days = floor_div(local_s, S_PER_DAY);
    int of_day = (int)floor_mod(local_s, S_PER_DAY);

    // The estimate by mean year length is at most one year out, either way.
    int year = (int)(1970 + floor_div(days * 400, DAYS_PER_400_YEARS)) + 1;
    while (civil_day_number(year, 1, 1) > days)
        year--;
    int left = (int)(days - civil_day_number(year, 1, 1));
    int month = 1;
    for (; left >= civil_days_in_month(year, month); month++)
        left -= civil_days_in_month(year, month);

    return (Civil){.year = year,
                   .month = month,
                   .day = left + 1,
                   .hour = of_day / 3600,
                   .minute = of_day / 60 % 60,
                   .second = of_day % 60,
                   .weekday = (int)floor_mod(days + THURSDAY, 7)};
}

bool civil_in_hours(int64_t local_s, int from_s, int until_s) {
    return floor_mod(local_s - from_s, S_PER_DAY) < floor_mod(until_s - from_s, S_PER_DAY);
}
