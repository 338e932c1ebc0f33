#include "api/routes.h"

const Route sound_routes[] = {
    {0},
};
