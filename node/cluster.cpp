// SPDX-License-Identifier: Apache-2.0
#include "node/cluster.h"

#include "node/log.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <thread>

namespace condroid::node {
namespace {

using nlohmann::json;

/// The value below these keys, or null.
json below(const json& object, std::initializer_list<const char*> keys) {
    const json* value = &object;
    for (const char* key : keys) {
        if (!value->contains(key))
            return {};
        value = &value->at(key);
    }
    return *value;
}

std::string daemon_set_path(const KubeApi& api, const std::string& name) {
    return fmt::format("/apis/apps/v1/namespaces/{}/daemonsets/{}", api.own_namespace(), name);
}

/// The names of the objects of a list that are `wanted`. It is read in pages, as it may be long.
std::vector<std::string> names_in(const KubeApi& api, const std::string& list,
                                  const std::function<bool(const json&)>& wanted) {
    std::vector<std::string> names;
    std::string next;
    do {
        const auto page = api.get(fmt::format("{}?limit=200&continue={}", list, next));
        if (!page)
            throw Error("the API server has no " + list, "check its address");
        for (const json& item : page->at("items"))
            if (const json& metadata = item.at("metadata"); wanted(item))
                names.push_back(metadata.value("namespace", "") +
                                (metadata.contains("namespace") ? "/" : "") +
                                metadata.value("name", ""));
        next = page->at("metadata").value("continue", "");
    } while (!next.empty());
    return names;
}

std::string first_few(std::vector<std::string> names) {
    constexpr std::size_t most_named = 5;
    if (const std::size_t count = names.size(); count > most_named) {
        names.resize(most_named);
        names.push_back(fmt::format("and {} more", count - most_named));
    }
    return fmt::to_string(fmt::join(names, ", "));
}

} // namespace

json ClusterNode::read() const {
    if (auto node = api_.get(path_))
        return std::move(*node);
    throw Error("the cluster has no " + path_, "restart the node's kubelet");
}

bool ClusterNode::is_ready() const {
    return below(read(), {"metadata", "labels", ready_label}) == "true";
}

bool ClusterNode::is_capacity_allocatable() const {
    const json node = read();
    return below(node, {"status", "allocatable", android_resource}) ==
           below(node, {"status", "capacity", android_resource});
}

void ClusterNode::set_ready(bool ready) const {
    if (is_ready() == ready)
        return;
    json change;
    change["metadata"]["labels"][ready_label] = ready ? json("true") : json();
    api_.patch(path_, change);
    log(fmt::format("{} the node's label {}", ready ? "set" : "removed", ready_label));
}

// The API server writes 1000 as "1k".
void ClusterNode::set_capacity(std::optional<int> pods) const {
    const json wanted = !pods ? json() : json(*pods == 1000 ? "1k" : std::to_string(*pods));
    if (below(read(), {"status", "capacity", android_resource}) == wanted)
        return;
    json change;
    change["status"]["capacity"][android_resource] = wanted;
    if (!pods)
        change["status"]["allocatable"][android_resource] = nullptr;
    api_.patch(path_ + "/status", change);
    if (pods)
        log(fmt::format("the node has room for {} Android pods", *pods));
}

bool ClusterNode::is_left_by(const std::string& daemon_set) const {
    const auto owner = api_.get(daemon_set_path(api_, daemon_set));
    if (!owner || !below(*owner, {"metadata", "deletionTimestamp"}).is_null())
        return true;
    const json labels = below(read(), {"metadata", "labels"});
    const json selector = below(*owner, {"spec", "template", "spec", "nodeSelector"});
    for (const auto& wanted : selector.items())
        if (below(labels, {wanted.key().c_str()}) != wanted.value())
            return true;
    return false;
}

void uninstall_from_cluster(const KubeApi& api, const std::string& daemon_set,
                            const std::string& runtime_class) {
    const std::vector<std::string> pods = names_in(api, "/api/v1/pods", [&](const json& pod) {
        const json phase = below(pod, {"status", "phase"});
        return below(pod, {"spec", "runtimeClassName"}) == runtime_class &&
               !below(pod, {"spec", "nodeName"}).is_null() && phase != "Succeeded" &&
               phase != "Failed";
    });
    if (!pods.empty())
        throw Error(
            "pods still need condroid-bpf: " + first_few(pods),
            "nothing has been removed; delete them and uninstall again, or keep the release "
            "with `helm rollback` to its latest revision");

    const std::string path = daemon_set_path(api, daemon_set);
    api.delete_in_foreground(path);
    log("waiting for the DaemonSet's pods to clean their nodes");
    while (api.get(path))
        std::this_thread::sleep_for(std::chrono::seconds(2));

    // A pod removes the capacity last.
    const std::vector<std::string> nodes = names_in(api, "/api/v1/nodes", [](const json& node) {
        return !below(node, {"status", "capacity", android_resource}).is_null();
    });
    if (!nodes.empty())
        throw Error("condroid-bpf is still on the nodes " + first_few(nodes),
                    "run `/opt/condroid/bin/condroid-node remove` on each, and then uninstall with "
                    "--no-hooks");
}

} // namespace condroid::node
