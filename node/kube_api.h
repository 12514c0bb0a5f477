// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

namespace condroid::node {

/// The API server, as a pod reaches it. A path begins with /api or /apis. The requests return
/// nothing if there is no such object, and throw Error for any other failure.
class KubeApi {
public:
    /// `root` leads to the pod's own root, which has the service account. Create this before the
    /// process leaves that root, since the TLS library reads its settings now.
    explicit KubeApi(const std::string& root);

    std::optional<nlohmann::json> get(const std::string& path) const;
    /// Sends a JSON merge patch, in which null removes a field.
    std::optional<nlohmann::json> patch(const std::string& path,
                                        const nlohmann::json& change) const;
    /// The object stays until all that it owns has gone.
    void delete_in_foreground(const std::string& path) const;

    std::string own_namespace() const;

private:
    std::optional<nlohmann::json> request(const std::string& method, const std::string& path,
                                          const std::string& body) const;

    std::string account_;
    std::string server_;
};

/// The value of a variable that the chart sets, or "".
std::string chart_variable(const char* name);
/// HOST:PORT, with the brackets that an address of IPv6 needs.
std::string join_address(const std::string& host, const std::string& port);

} // namespace condroid::node
