#include "api/routes.h"

const Route calendar_routes[] = {
    {0},
};
