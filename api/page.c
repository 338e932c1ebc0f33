#include "api/routes.h"

const Route page_routes[] = {
    {0},
};
