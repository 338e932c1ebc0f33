#include "client/advice.h"

static const char *next_step(const Endpoint *endpoint, CURLcode code) {
    switch (code) {
    case CURLE_COULDNT_RESOLVE_HOST:
        return "check the name, or use the machine's IP address";
    case CURLE_COULDNT_CONNECT:
        return endpoint->loopback ? "start it (sudo systemctl start chimed), or set CHIME_URL to "
                                    "the machine that runs it"
                                  : "check that it runs there and listens beyond loopback, and "
                                    "check the port, usually " DEFAULT_PORT;
    case CURLE_OPERATION_TIMEDOUT:
        return "check the network and the daemon (systemctl status chimed)";
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_CACERT_BADFILE:
        return "set CHIME_CA_FILE to the daemon's certificate, and use a name that it holds";
    case CURLE_SSL_CONNECT_ERROR:
        return "if it was started without --tls-cert, use http://";
    default:
        return "if it serves TLS, use https://; otherwise read its log (journalctl -u chimed)";
    }
}

void advise_on_transfer(const Endpoint *endpoint, CURLcode code, const char *error, Fault *fault) {
    // curl's account of a refused connection only repeats the address.
    if (!*error || code == CURLE_COULDNT_CONNECT)
        error = curl_easy_strerror(code);
    fault_set(fault, FAULT_UNAVAILABLE, "no answer from chimed at %.100s (%.200s); %s",
              endpoint->url, error, next_step(endpoint, code));
}

static FaultKind kind_of(int status) {
    static const int STATUS[] = {
        [FAULT_INVALID] = 400,   [FAULT_UNAUTHORIZED] = 401, [FAULT_FORBIDDEN] = 403,
        [FAULT_NOT_FOUND] = 404, [FAULT_NOT_ALLOWED] = 405,  [FAULT_CONFLICT] = 409,
        [FAULT_TOO_LARGE] = 413, [FAULT_TOO_MANY] = 429,     [FAULT_STORAGE] = 507,
    };
    for (size_t kind = 0; kind < G_N_ELEMENTS(STATUS); kind++)
        if (STATUS[kind] == status)
            return (FaultKind)kind;
    return FAULT_UNAVAILABLE;
}

static void advise_on_token(const Endpoint *endpoint, Fault *fault) {
    if (endpoint->service_token_denied)
        fault_set(fault, FAULT_UNAUTHORIZED,
                  "you may not read the token in " SERVICE_TOKEN_FILE "; join the audio group "
                  "(sudo adduser $USER audio) and log in again, or use sudo");
    else if (endpoint->token)
        fault_set(fault, FAULT_UNAUTHORIZED,
                  "%.100s refuses the token in %s; the right one is in " SERVICE_TOKEN_FILE
                  " on that machine, or in the file that its --token-file names",
                  endpoint->url, endpoint->token_origin);
    else
        fault_set(fault, FAULT_UNAUTHORIZED,
                  "%.100s needs a token; set CHIME_TOKEN to the word in " SERVICE_TOKEN_FILE
                  " on that machine",
                  endpoint->url);
}

static int count_in(const cJSON *problem, const char *name) {
    const cJSON *number = json_get(problem, name);
    return cJSON_IsNumber(number) ? MAX(number->valueint, 0) : 0;
}

void advise_on_reply(const Endpoint *endpoint, int status, const cJSON *problem, Fault *fault) {
    const char *detail = json_get_text(problem, "detail");
    if (status == 401) {
        advise_on_token(endpoint, fault);
    } else if (status >= 400 && detail) {
        fault_set(fault, kind_of(status), "%s", detail);
        fault_blame(fault, json_get_text(problem, "field"));
        fault->position = count_in(problem, "position");
        fault->line = count_in(problem, "line");
    } else {
        fault_set(fault, FAULT_UNAVAILABLE,
                  "%.100s answered %d, but not as chimed does%s; check the address and the port, "
                  "usually " DEFAULT_PORT,
                  endpoint->url, status, status / 100 == 3 ? " (redirects are not followed)" : "");
    }
}
