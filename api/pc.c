#include "api/routes.h"

const Route pc_routes[] = {
    {0},
};
