#include "sip/calls.h"

#include "base/units.h"
#include "client/log.h"

#define ALLOW "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, NOTIFY\r\n"
#define NO_BODY "Content-Length: 0\r\n\r\n"

// A proxy gives up on a phone that has said nothing for three minutes.
enum { CALLS_MAX = 32, REMINDER_MS = 60000, FIRST_REPEAT_MS = 500, LAST_REPEAT_MS = 16000 };

typedef struct {
    Calls *calls;
    uint64_t number;
    char *id, *branch, *contact;
    struct sip *sip;        // NULL once detached,
    struct sip_msg *invite; // and so is this
    bool ringing;           // a call that has rung out is kept, to answer its CANCEL
    bool terminated;        // and after that too, to answer requests that come late
    uint64_t repeat_ms;     // until the 487 is sent again
    struct tmr limit, reminder;
} Incoming;

struct Calls {
    const Config *config;
    Newsfeed *feed;
    GQueue incoming; // oldest first
    uint64_t count;
    char *complaint;
};

static void stop_ringing(Incoming *call, const char *how) {
    if (call->ringing)
        newsfeed_post(call->calls->feed,
                      (News){NEWS_CALL_ENDED, g_strdup(how), .call = call->number});
    call->ringing = false;
    tmr_cancel(&call->limit);
    tmr_cancel(&call->reminder);
}

static void forget(Incoming *call) {
    stop_ringing(call, ENDED_MISSED);
    g_queue_remove(&call->calls->incoming, call);
    mem_deref(call->invite);
    g_free(call->id);
    g_free(call->branch);
    g_free(call->contact);
    g_free(call);
}

static void ring_out(void *call) {
    stop_ringing(call, ENDED_MISSED);
}

static int print_routes(struct re_printf *printer, const struct sip_msg *invite) {
    int error = 0;
    for (const struct le *link = invite->hdrl.head; link; link = link->next) {
        const struct sip_hdr *header = link->data;
        if (header->id == SIP_HDR_RECORD_ROUTE)
            error |= re_hprintf(printer, "Record-Route: %r\r\n", &header->val);
    }
    return error;
}

static void say_ringing(void *context) {
    Incoming *call = context;
    if (call->invite)
        sip_replyf(call->sip, call->invite, 180, "Ringing", "%HContact: <%s>\r\n" NO_BODY,
                   print_routes, call->invite, call->contact);
    if (call->ringing)
        tmr_start(&call->reminder, REMINDER_MS, say_ringing, call);
}

// A BYE is a transaction of its own, so it has another branch.
static Incoming *find(const Calls *calls, const struct sip_msg *request, bool by_branch) {
    for (GList *link = calls->incoming.tail; link; link = link->prev) {
        Incoming *call = link->data;
        if (!pl_strcmp(&request->callid, call->id) &&
            (!by_branch || !pl_strcmp(&request->via.branch, call->branch)))
            return call;
    }
    return NULL;
}

// Every line of a header, joined. The caller frees it.
static char *header_text(const struct sip_msg *request, enum sip_hdrid id) {
    GString *text = g_string_new(NULL);
    for (const struct le *link = request->hdrl.head; link; link = link->next) {
        const struct sip_hdr *header = link->data;
        if (header->id == id)
            g_string_append_printf(text, "%s%.*s", text->len ? ", " : "", (int)header->val.l,
                                   header->val.p);
    }
    return g_string_free(text, false);
}

static Caller *read_caller(const struct sip_msg *invite) {
    g_autofree char *from = header_text(invite, SIP_HDR_FROM);
    g_autofree char *to = header_text(invite, SIP_HDR_TO);
    g_autofree char *dialled = header_text(invite, SIP_HDR_P_CALLED_PARTY_ID);
    g_autofree char *alert_info = header_text(invite, SIP_HDR_ALERT_INFO);
    return caller_read(from, *dialled ? dialled : to, alert_info);
}

static Incoming *begin(Calls *calls, const struct sip_msg *invite, const char *contact) {
    if (calls->incoming.length == CALLS_MAX) {
        GList *oldest = calls->incoming.head;
        while (oldest && ((Incoming *)oldest->data)->ringing)
            oldest = oldest->next;
        forget(oldest ? oldest->data : g_queue_peek_head(&calls->incoming));
    }
    Incoming *call = g_new(Incoming, 1);
    *call = (Incoming){calls,
                       ++calls->count,
                       text_of(&invite->callid),
                       text_of(&invite->via.branch),
                       g_strdup(contact),
                       .ringing = true};
    g_queue_push_tail(&calls->incoming, call);
    newsfeed_post(calls->feed, (News){NEWS_CALL, .call = call->number, read_caller(invite)});
    uint64_t limit_ms = calls->config->ring_for_ns / NS_PER_MS;
    uint64_t expires_ms = UINT64_C(1000) * pl_u32(&invite->expires);
    tmr_start(&call->limit, MIN(limit_ms, expires_ms ?: limit_ms), ring_out, call);
    return call;
}

static bool is_for_us(Calls *calls, const struct sip_msg *invite) {
    g_autofree char *user = text_of(&invite->uri.user);
    g_autofree char *theirs = g_uri_unescape_string(user, NULL);
    g_autofree char *ours = g_uri_unescape_string(calls->config->user, NULL);
    if (!g_ascii_strcasecmp(theirs ?: user, ours ?: calls->config->user))
        return true;
    g_autofree char *complaint =
        g_strdup_printf("ignored a call for '%.80s', which is not this extension", user);
    log_if_new(&calls->complaint, complaint);
    return false;
}

// Not as a transaction: for 32 s, that would refuse the same call's next branch as a loop, and a
// hunt group that comes round again would not ring.
static void say_terminated(const Incoming *call) {
    if (call->invite)
        sip_reply(call->sip, call->invite, 487, "Request Terminated");
}

// Over UDP it is repeated until the ACK.
static void repeat_terminated(void *context) {
    Incoming *call = context;
    say_terminated(call);
    if (call->invite && call->invite->tp == SIP_TRANSP_UDP && call->repeat_ms <= LAST_REPEAT_MS)
        tmr_start(&call->reminder, call->repeat_ms, repeat_terminated, call);
    call->repeat_ms *= 2;
}

static void take_ack(Incoming *call) {
    if (call && call->terminated)
        tmr_cancel(&call->reminder);
}

static void take_invite(Calls *calls, struct sip *sip, const struct sip_msg *invite,
                        const char *contact) {
    if (pl_isset(&invite->to.tag) || !pl_isset(&invite->callid) || !pl_isset(&invite->via.branch) ||
        !is_for_us(calls, invite))
        return;
    Incoming *call = find(calls, invite, true) ?: begin(calls, invite, contact);
    if (!call->invite) {
        call->sip = sip;
        call->invite = mem_ref((void *)invite);
    }
    if (call->terminated)
        say_terminated(call);
    else
        say_ringing(call);
}

static bool says_answered(const struct sip_hdr *reason, const struct sip_msg *request G_GNUC_UNUSED,
                          void *context G_GNUC_UNUSED) {
    struct pl cause;
    if (msg_param_decode(&reason->val, "cause", &cause))
        return false;
    // Q.850's 26 is "non-selected user clearing".
    return pl_u32(&cause) == (g_ascii_strncasecmp(reason->val.p, "SIP", 3) ? 26 : 200);
}

static void take_end(Incoming *call, struct sip *sip, const struct sip_msg *request) {
    if (!call) {
        sip_reply(sip, request, 481, "Call/Transaction Does Not Exist");
        return;
    }
    bool answered = sip_msg_hdr_apply(request, true, SIP_HDR_REASON, says_answered, NULL);
    stop_ringing(call, answered ? ENDED_ELSEWHERE : ENDED_MISSED);
    if (call->invite)
        ((struct sip_msg *)request)->tag = call->invite->tag;
    sip_reply(sip, request, 200, "OK");
    call->terminated = true;
    call->repeat_ms = FIRST_REPEAT_MS;
    repeat_terminated(call);
}

void calls_take(Calls *calls, struct sip *sip, const struct sip_msg *request, const char *contact) {
    const struct pl *method = &request->met;
    if (!pl_strcmp(method, "INVITE"))
        take_invite(calls, sip, request, contact);
    else if (!pl_strcmp(method, "CANCEL") || !pl_strcmp(method, "BYE"))
        take_end(find(calls, request, !pl_strcmp(method, "CANCEL")), sip, request);
    else if (!pl_strcmp(method, "OPTIONS") || !pl_strcmp(method, "NOTIFY"))
        sip_replyf(sip, request, 200, "OK", ALLOW NO_BODY);
    else if (!pl_strcmp(method, "ACK"))
        take_ack(find(calls, request, true));
    else
        sip_replyf(sip, request, 405, "Method Not Allowed", ALLOW NO_BODY);
}

void calls_detach(Calls *calls) {
    for (GList *link = calls->incoming.head; link; link = link->next) {
        Incoming *call = link->data;
        call->sip = NULL;
        call->invite = mem_deref(call->invite);
    }
}

Calls *calls_new(const Config *config, Newsfeed *feed) {
    Calls *calls = g_new(Calls, 1);
    *calls = (Calls){config, .feed = feed};
    return calls;
}

void calls_free(Calls *calls) {
    while (calls->incoming.head)
        forget(g_queue_peek_head(&calls->incoming));
    g_free(calls->complaint);
    g_free(calls);
}
