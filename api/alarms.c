#include "api/routes.h"

const Route alarm_routes[] = {
    {0},
};
