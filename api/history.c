#include "api/routes.h"

const Route history_routes[] = {
    {0},
};
