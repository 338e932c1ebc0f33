#include "api/routes.h"

const Route settings_routes[] = {
    {0},
};
