#include "api/routes.h"

const Route backup_routes[] = {
    {0},
};
