// What the line's thread tells the main one, in order.
#pragma once

#include "sip/caller.h"

#include <stdint.h>

#define ENDED_MISSED "missed"
#define ENDED_ELSEWHERE "answered elsewhere"

typedef enum { NEWS_REGISTERED, NEWS_UNREGISTERED, NEWS_CALL, NEWS_CALL_ENDED } NewsKind;

typedef struct {
    NewsKind kind;
    char *text;     // the server, why it is not registered, or how the call ended
    uint64_t call;  // counts from 1
    Caller *caller; // of a new call
} News;

typedef struct {
    GAsyncQueue *queue;
    int fd; // readable when there may be news
} Newsfeed;

Newsfeed *newsfeed_new(void);
void newsfeed_free(Newsfeed *feed);
// Takes what `news` points to.
void newsfeed_post(Newsfeed *feed, News news);
// The oldest, or NULL. The caller frees it.
News *newsfeed_take(Newsfeed *feed);
void news_free(News *news);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(News, news_free)
