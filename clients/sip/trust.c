#include "sip/trust.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

static bool load(X509_STORE *store, const char *ca_file, Fault *fault) {
    if (ca_file && access(ca_file, R_OK))
        return fault_invalid(fault, NULL, "cannot read %.200s: %s", ca_file, g_strerror(errno));
    bool loaded =
        ca_file ? X509_STORE_load_file(store, ca_file) : X509_STORE_set_default_paths(store);
    ERR_clear_error();
    return loaded || fault_invalid(fault, NULL, "%.200s holds no PEM certificate",
                                   ca_file ?: "the system's store");
}

bool trust_check_file(const char *ca_file, Fault *fault) {
    X509_STORE *store = X509_STORE_new();
    bool loaded = load(store, ca_file, fault);
    X509_STORE_free(store);
    return loaded;
}

// The name is set here, at the last moment, since later versions of libre set one of their own.
static int verify(X509_STORE_CTX *chain, void *context) {
    Trust *trust = context;
    X509_VERIFY_PARAM *wanted = X509_STORE_CTX_get0_param(chain);
    X509_VERIFY_PARAM_set_hostflags(wanted, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    bool named = g_hostname_is_ip_address(trust->host)
                     ? X509_VERIFY_PARAM_set1_ip_asc(wanted, trust->host)
                     : X509_VERIFY_PARAM_set1_host(wanted, trust->host, 0);
    if (named && X509_verify_cert(chain) == 1)
        return 1;
    trust->refusal = X509_verify_cert_error_string(X509_STORE_CTX_get_error(chain));
    return 0;
}

// A server of many domains picks its certificate by this name.
static void send_name(const SSL *connection, int stage, int result G_GNUC_UNUSED) {
    const Trust *trust = SSL_CTX_get_app_data(SSL_get_SSL_CTX(connection));
    if (stage == SSL_CB_HANDSHAKE_START && !SSL_is_server(connection) &&
        !g_hostname_is_ip_address(trust->host))
        SSL_set_tlsext_host_name((SSL *)connection, trust->host);
}

bool trust_enforce(Trust *trust, SSL_CTX *context, Fault *fault) {
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    SSL_CTX_set_cert_verify_callback(context, verify, trust);
    SSL_CTX_set_app_data(context, trust);
    SSL_CTX_set_info_callback(context, send_name);
    return load(SSL_CTX_get_cert_store(context), trust->ca_file, fault);
}
