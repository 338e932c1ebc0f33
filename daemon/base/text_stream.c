#include "base/text_stream.h"

typedef struct {
    JsonList list;
    guint written;
} Listing;

static bool write_item(void *context, GString *text) {
    Listing *listing = context;
    const JsonList *list = &listing->list;
    guint index = listing->written++;
    g_string_append(text, index ? "" : list->opening);
    if (index == list->items->len) {
        g_string_append(text, list->closing);
        return false;
    }
    g_autoptr(cJSON) json = list->describe(list->items->pdata[index], list->context);
    g_autofree char *printed = cJSON_PrintUnformatted(json);
    g_string_append(g_string_append(text, index ? list->separator : ""), printed);
    return true;
}

static void free_listing(void *context) {
    g_ptr_array_unref(((Listing *)context)->list.items);
    g_free(context);
}

TextStream text_stream_of_list(JsonList list) {
    Listing *listing = g_new(Listing, 1);
    *listing = (Listing){.list = list};
    return (TextStream){write_item, free_listing, listing};
}
