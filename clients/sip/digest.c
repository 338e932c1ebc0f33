#include "sip/digest.h"

#include "base/text.h"

bool challenge_can_be_answered(const Challenge *challenge) {
    g_autofree char *algorithm = g_ascii_strdown(challenge->algorithm, -1);
    g_autofree char *qops = g_strdelimit(g_ascii_strdown(challenge->qop, -1), ",\t", ' ');
    return (!*algorithm || text_has_word("md5 sha-256", algorithm)) &&
           (!*qops || text_has_word(qops, "auth"));
}

// Takes `text`.
static char *hash(const Challenge *challenge, char *text) {
    bool sha = !g_ascii_strcasecmp(challenge->algorithm, "SHA-256");
    char *sum = g_compute_checksum_for_string(sha ? G_CHECKSUM_SHA256 : G_CHECKSUM_MD5, text, -1);
    g_free(text);
    return sum;
}

char *challenge_answer(Challenge *challenge, const char *uri, const char *user,
                       const char *password) {
    g_autofree char *secret =
        hash(challenge, g_strjoin(":", user, challenge->realm, password, NULL));
    g_autofree char *request = hash(challenge, g_strconcat("REGISTER:", uri, NULL));
    g_autofree char *count = g_strdup_printf("%08x", ++challenge->uses);
    g_autofree char *cnonce = g_uuid_string_random();
    g_autofree char *response =
        hash(challenge, *challenge->qop ? g_strjoin(":", secret, challenge->nonce, count, cnonce,
                                                    "auth", request, NULL)
                                        : g_strjoin(":", secret, challenge->nonce, request, NULL));
    GString *text = g_string_new(NULL);
    g_string_printf(
        text, "Digest username=\"%s\", realm=\"%s\", nonce=\"%s\", uri=\"%s\", response=\"%s\"",
        user, challenge->realm, challenge->nonce, uri, response);
    if (*challenge->algorithm)
        g_string_append_printf(text, ", algorithm=%s", challenge->algorithm);
    if (*challenge->opaque)
        g_string_append_printf(text, ", opaque=\"%s\"", challenge->opaque);
    if (*challenge->qop)
        g_string_append_printf(text, ", qop=auth, nc=%s, cnonce=\"%s\"", count, cnonce);
    return g_string_free(text, false);
}

void challenge_clear(Challenge *challenge) {
    g_free(challenge->realm);
    g_free(challenge->nonce);
    g_free(challenge->opaque);
    g_free(challenge->algorithm);
    g_free(challenge->qop);
    *challenge = (Challenge){0};
}
