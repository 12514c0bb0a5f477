// SPDX-License-Identifier: Apache-2.0
#include "node/kube_api.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <array>
#include <curl/curl.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::node {
namespace {

constexpr long request_timeout_s = 20;

std::size_t append_to_string(char* data, std::size_t size, std::size_t count, void* text) noexcept {
    try {
        static_cast<std::string*>(text)->append(data, size * count);
        return size * count;
    } catch (const std::exception&) {
        return 0;
    }
}

} // namespace

std::string chart_variable(const char* name) {
    const char* value = std::getenv(name);
    return value ? value : "";
}

std::string join_address(const std::string& host, const std::string& port) {
    return (host.find(':') == std::string::npos ? host : '[' + host + ']') + ':' + port;
}

KubeApi::KubeApi(const std::string& root)
    : account_(root + "/var/run/secrets/kubernetes.io/serviceaccount") {
    const std::string host = chart_variable("KUBERNETES_SERVICE_HOST");
    if (host.empty())
        throw Error("this is not a pod of a cluster", "install the Helm chart, which runs this");
    server_ = "https://" + join_address(host, chart_variable("KUBERNETES_SERVICE_PORT"));
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        throw Error("cannot set up libcurl", "build the image again");
}

std::string KubeApi::own_namespace() const {
    return std::string(trim(read_file(account_ + "/namespace")));
}

std::optional<nlohmann::json> KubeApi::get(const std::string& path) const {
    return request("GET", path, "");
}

std::optional<nlohmann::json> KubeApi::patch(const std::string& path,
                                             const nlohmann::json& change) const {
    return request("PATCH", path, change.dump());
}

void KubeApi::delete_in_foreground(const std::string& path) const {
    request("DELETE", path + "?propagationPolicy=Foreground", "");
}

std::optional<nlohmann::json> KubeApi::request(const std::string& method, const std::string& path,
                                               const std::string& body) const {
    // The kubelet replaces the token every hour.
    const std::string token(trim(read_file(account_ + "/token")));
    const std::unique_ptr<CURL, void (*)(CURL*)> owner(curl_easy_init(), curl_easy_cleanup);
    const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(
        curl_slist_append(nullptr, "Content-Type: application/merge-patch+json"),
        curl_slist_free_all);
    CURL* const curl = owner.get();
    if (!curl || !headers)
        throw std::bad_alloc();

    std::string answer;
    std::array<char, CURL_ERROR_SIZE> cause{};
    curl_easy_setopt(curl, CURLOPT_URL, (server_ + path).c_str());
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, method.c_str());
    curl_easy_setopt(curl, CURLOPT_CAINFO, (account_ + "/ca.crt").c_str());
    // The token must not go to a server that only the node's public authorities vouch for.
    curl_easy_setopt(curl, CURLOPT_CAPATH, static_cast<const char*>(nullptr));
    curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, token.c_str());
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, request_timeout_s);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause.data());
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, append_to_string);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &answer);
    if (!body.empty()) {
        curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body.c_str());
    }
    if (curl_easy_perform(curl) != CURLE_OK)
        throw Error(fmt::format("cannot reach the API server at {}: {}", server_, cause.data()),
                    "check the node's network");

    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    nlohmann::json object = nlohmann::json::parse(answer, nullptr, false);
    if (status == 404 && object.is_object())
        return std::nullopt;
    if (status / 100 != 2 || !object.is_object())
        throw Error(fmt::format("the API server answers {} {} with {}: {:.300}", method, path,
                                status, object.is_object() ? object.value("message", "") : answer),
                    "check that the chart's roles and their bindings are there");
    return object;
}

} // namespace condroid::node
