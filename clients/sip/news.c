#include "sip/news.h"

#include <sys/eventfd.h>
#include <unistd.h>

void news_free(News *news) {
    g_free(news->text);
    g_clear_pointer(&news->caller, caller_free);
    g_free(news);
}

Newsfeed *newsfeed_new(void) {
    Newsfeed *feed = g_new(Newsfeed, 1);
    *feed = (Newsfeed){g_async_queue_new_full((GDestroyNotify)news_free),
                       eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    return feed;
}

void newsfeed_free(Newsfeed *feed) {
    g_async_queue_unref(feed->queue);
    close(feed->fd);
    g_free(feed);
}

void newsfeed_post(Newsfeed *feed, News news) {
    g_async_queue_push(feed->queue, g_memdup2(&news, sizeof news));
    eventfd_write(feed->fd, 1);
}

News *newsfeed_take(Newsfeed *feed) {
    eventfd_t count;
    eventfd_read(feed->fd, &count);
    return g_async_queue_try_pop(feed->queue);
}
