#include "api/routes.h"

const Route metrics_routes[] = {
    {0},
};
