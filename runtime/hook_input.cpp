// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook_input.h"

#include "base/error.h"
#include "base/text.h"
#include "policy/pod.h"
#include "runtime/engine_name.h"

#include <array>
#include <climits>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid {
namespace {

using nlohmann::json;

Error bad_state(std::string_view why) {
    return {fmt::format("standard input is not the state of an OCI container: {}", why),
            "have a runtime run this as its createRuntime and poststop hook"};
}

std::optional<std::string> text_at(const json& object, const char* key) {
    const auto found = object.find(key);
    if (found == object.end() || found->is_null())
        return std::nullopt;
    if (!found->is_string())
        throw bad_state(fmt::format("'{}' is not a string", key));
    return found->get<std::string>();
}

std::string required_text(const json& state, const char* key) {
    if (auto text = text_at(state, key))
        return std::move(*text);
    throw bad_state(fmt::format("'{}' is missing", key));
}

int pid_of(const json& state) {
    const auto pid = state.find("pid");
    if (pid == state.end() || !pid->is_number_unsigned() || *pid == 0 || *pid > INT_MAX)
        throw bad_state("'pid' is not a process id");
    return pid->get<int>();
}

/// The first row has containerd's annotations, and the second CRI-O's. Each engine sets its own,
/// but may let a pod set the other's, and so choose its namespace.
std::string workload_of(const json& annotations) {
    constexpr std::array<std::array<const char*, 3>, 2> engines{{
        {"io.kubernetes.cri.sandbox-namespace", "io.kubernetes.cri.sandbox-name",
         "io.kubernetes.cri.container-name"},
        {"io.kubernetes.pod.namespace", "io.kubernetes.pod.name", "io.kubernetes.container.name"},
    }};
    std::string workload;
    for (const auto& [namespace_key, pod_key, name_key] : engines) {
        const auto pod = text_at(annotations, pod_key);
        if (!pod)
            continue;
        const std::string named = PodContainer{text_at(annotations, namespace_key).value_or(""),
                                               *pod, text_at(annotations, name_key).value_or("")}
                                      .full_name();
        if (!workload.empty() && workload != named)
            throw Error(
                fmt::format("this container's annotations call it both '{:.100}' and '{:.100}'",
                            workload, named),
                "remove the pod's annotations that begin with io.kubernetes.");
        workload = named;
    }
    return workload;
}

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value ? value : "";
}

} // namespace

bool marks_pod_sandbox(const std::function<std::string(const char*)>& annotation) {
    return annotation("io.kubernetes.cri.container-type") == "sandbox" ||
           annotation("io.kubernetes.cri-o.ContainerType") == "sandbox";
}

HookEvent oci_event(std::string_view text, const HookRequest& given) {
    const json state = json::parse(text, nullptr, false);
    if (!state.is_object())
        throw bad_state("it is no JSON object");
    static const json none;
    const json& annotations = state.contains("annotations") ? state.at("annotations") : none;
    if (!annotations.is_null() && !annotations.is_object())
        throw bad_state("'annotations' is no object");

    const auto requested = [&](const std::optional<std::string>& option, const char* annotation) {
        return option ? option : text_at(annotations, annotation);
    };
    HookEvent event{.request = {requested(given.id, "condroid.id"),
                                requested(given.name, "condroid.name"),
                                requested(given.share, "condroid.share")}};
    event.request.hardware = requested(given.hardware, "condroid.hardware");
    event.request.allocator = requested(given.allocator, "condroid.allocator");
    const std::string id = required_text(state, "id");
    const auto annotation = [&](const char* key) { return text_at(annotations, key).value_or(""); };
    if (!event.request.id || marks_pod_sandbox(annotation))
        return {};

    const std::string status = required_text(state, "status");
    if (status != "creating" && status != "created" && status != "stopped")
        throw bad_state(fmt::format("its status is '{:.20}'", status));
    event.starting = status != "stopped";
    event.bundle = text_at(state, "bundle").value_or("");
    event.tag = fmt::format("oci:{}:{}", id, event.bundle);
    event.engine_name = event.starting ? engine_name_of(id, event.bundle, annotation) : "";
    event.workload = event.starting ? workload_of(annotations) : "";
    event.annotated_container = text_at(annotations, "condroid.container");
    event.pid = event.starting ? pid_of(state) : 0;
    return event;
}

void mark_sidecar(HookEvent& event, const HookRequest& given,
                  const std::function<bool()>& is_android) {
    const auto place = PodContainer::parse(event.workload);
    // A container can be a sidecar only if the engine's annotations give its name in the pod.
    if (!place || place->container.empty())
        return;
    if (event.annotated_container ? trim(*event.annotated_container) == place->container
                                  : is_android())
        return;
    event.is_sidecar = true;
    event.request = given;
    event.request.id = given.id.value_or("auto");
}

std::optional<HookEvent> lxc_event(const std::vector<std::string>& arguments,
                                   const HookRequest& given) {
    const bool appended = arguments.size() >= 3 && arguments[1] == "lxc";
    if (!arguments.empty() && !appended)
        throw UsageError(fmt::format("unexpected argument '{}'", arguments.front()),
                         "give only options; see `condroid-bpf hook --help`");
    const std::string type = appended ? arguments[2] : environment("LXC_HOOK_TYPE");
    if (type.empty())
        return std::nullopt;
    if (type != "start-host" && type != "stop" && type != "post-stop")
        throw Error(fmt::format("this cannot be LXC's {} hook", type),
                    "use it as lxc.hook.start-host and lxc.hook.post-stop");

    HookEvent event{.starting = type == "start-host", .request = given};
    event.request.id = given.id.value_or("auto");
    event.tag = fmt::format("lxc:{}:{}", environment("LXC_NAME"), environment("LXC_CONFIG_FILE"));
    event.engine_name = environment("LXC_NAME");
    const std::uint64_t pid = parse_number(environment("LXC_PID")).value_or(0);
    if (event.starting && (pid == 0 || pid > INT_MAX))
        throw Error("LXC_PID does not hold the container's first process", "use LXC 3.0 or later");
    event.pid = static_cast<int>(pid);
    return event;
}

} // namespace condroid
