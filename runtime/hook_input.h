// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

/// What container runtimes tell a hook.
namespace condroid {

/// What is asked for a container, as it was written.
struct HookRequest {
    std::optional<std::string> id; ///< a number, or "auto"
    std::optional<std::string> name;
    std::optional<std::string> share; ///< patterns, separated by commas
    /// Shares that root has asked for, and that need no `allow` list.
    std::vector<std::string> from_host;
    std::vector<std::string> to_host;
    std::optional<std::string> hardware;  ///< HALs, separated by commas
    std::optional<std::string> allocator; ///< "extended" or "own"
};

struct HookEvent {
    bool starting = false;
    /// Tells this container from every other that a runtime has.
    std::string tag;
    /// Under Kubernetes, which gives each start a new id: the pod, and the container's name in it.
    std::string workload;
    /// The folder of its config.json. It is empty under LXC.
    std::string bundle;
    /// What the engine's users call it, or "".
    std::string engine_name;
    /// Its first process, while starting.
    int pid = 0;
    /// With no id, the container is to be left alone.
    HookRequest request;
    /// The annotation condroid.container, which says whom its pod's annotations are for.
    std::optional<std::string> annotated_container;
    bool is_sidecar = false;
};

/// Kubernetes gives every container the annotations of its pod, but they are for the container that
/// they name, or else for one that runs Android. This makes any other a sidecar, which keeps only
/// the `given` options.
void mark_sidecar(HookEvent& event, const HookRequest& given,
                  const std::function<bool()>& is_android);

/// Whether a container with these annotations is a pod's pause container. Kubernetes gives that
/// the pod's annotations too, and it must take no id.
bool marks_pod_sandbox(const std::function<std::string(const char*)>& annotation);

/// From the state that an OCI runtime sends. What is `given` overrides the annotations.
HookEvent oci_event(std::string_view state, const HookRequest& given);

/// From LXC's environment, and the arguments that it appends with lxc.hook.version 0. Nothing if
/// the caller is not LXC. Having the hook at all is LXC's way to ask, so the id defaults to "auto".
std::optional<HookEvent> lxc_event(const std::vector<std::string>& arguments,
                                   const HookRequest& given);

} // namespace condroid
