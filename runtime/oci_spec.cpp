// SPDX-License-Identifier: Apache-2.0
#include "runtime/oci_spec.h"

#include "android/root.h"
#include "base/file.h"
#include "base/text_file.h"
#include "policy/run_paths.h"
#include "runtime/hook_input.h"
#include "runtime/host.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <sys/sysmacros.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;
using Type = Json::value_t;

/// The JSON library prints and copies by recursion, so deeper nesting could overflow the stack.
constexpr int max_depth = 100;
constexpr int hook_timeout_s = 60;

/// Every field that is used below, each after its parent. `*` stands for each element of a list.
constexpr auto field_types = std::to_array<std::pair<std::string_view, Type>>({
    {"annotations", Type::object},
    {"root", Type::object},
    {"root/path", Type::string},
    {"mounts", Type::array},
    {"mounts/*", Type::object},
    {"mounts/*/destination", Type::string},
    {"mounts/*/source", Type::string},
    {"mounts/*/options", Type::array},
    {"hooks", Type::object},
    {"hooks/prestart", Type::array},
    {"hooks/createRuntime", Type::array},
    {"hooks/poststop", Type::array},
    {"linux", Type::object},
    {"linux/namespaces", Type::array},
    {"linux/uidMappings", Type::array},
    {"linux/gidMappings", Type::array},
    {"linux/devices", Type::array},
    {"linux/resources", Type::object},
    {"linux/resources/devices", Type::array},
});

/// Returns null if the field is absent.
const Json& field(const Json& object, const char* key) {
    static const Json absent;
    const auto found = object.find(key);
    return found == object.end() ? absent : *found;
}

std::string text_of(const Json& value) {
    return value.is_string() ? value.get<std::string>() : "";
}

bool has_type(const Json& value, std::string_view path, Type type) {
    if (value.is_null() || path.empty())
        return value.is_null() || value.type() == type;
    const std::string key(path.substr(0, path.find('/')));
    path.remove_prefix(std::min(path.size(), key.size() + 1));
    if (key != "*")
        return has_type(field(value, key.c_str()), path, type);
    return std::all_of(value.begin(), value.end(),
                       [&](const Json& element) { return has_type(element, path, type); });
}

/// Removes what an editor may have put between the tokens. The strings are the user's, such as a
/// password in the environment, so they stay as they are.
std::string without_stray_characters(std::string_view text) {
    std::string clean;
    for (bool in_string = false; !text.empty();) {
        const bool suspect = !in_string && !std::isprint(static_cast<unsigned char>(text.front()));
        if (const std::size_t stray = suspect ? stray_character_size(text) : 0) {
            text.remove_prefix(stray);
            continue;
        }
        const std::string_view next = text.substr(0, in_string && text.front() == '\\' ? 2 : 1);
        in_string ^= next == "\"";
        clean += next;
        text.remove_prefix(next.size());
    }
    return clean;
}

Json parse_spec(const std::string& name, std::string_view bytes) {
    const auto bad = [&](std::string_view why) {
        return Error(fmt::format("{} is not the configuration of an OCI bundle: {}", name, why),
                     "correct it; `runc spec` writes an example");
    };
    const std::string text = without_stray_characters(transcode_to_utf8(bytes));
    Json json;
    try {
        json = Json::parse(text, [&](int depth, Json::parse_event_t, const Json&) {
            if (depth > max_depth)
                throw bad(fmt::format("it nests deeper than {} levels", max_depth));
            return true;
        });
    } catch (const Json::exception& error) {
        throw bad(fmt::format("{:.200}", error.what()));
    }
    for (const auto& [path, type] : field_types)
        if (!has_type(json, path, type))
            throw bad(fmt::format("'{}' is no {}", path, Json(type).type_name()));
    if (text_of(field(field(json, "root"), "path")).empty())
        throw bad("'root/path' is missing");
    return json;
}

/// The list must be a field of `object`, or absent.
void erase_from(Json& object, const char* list, const std::function<bool(const Json&)>& unwanted) {
    if (field(object, list).is_array())
        std::erase_if(object[list].get_ref<Json::array_t&>(), unwanted);
}

/// Reads a field as an absolute path in the container, with no slash at its end.
fs::path container_path(const Json& entry, const char* key) {
    return (fs::path("/") / text_of(field(entry, key)) / "").lexically_normal().parent_path();
}

bool is_bind(const Json& mount) {
    const Json& options = field(mount, "options");
    return field(mount, "type") == "bind" ||
           std::any_of(options.begin(), options.end(),
                       [](const Json& option) { return option == "bind" || option == "rbind"; });
}

/// The device number of a node or a rule, if that names exactly one character device.
std::optional<dev_t> number_of(const Json& entry) {
    const Json &high = field(entry, "major"), &low = field(entry, "minor");
    if ((field(entry, "type") != "c" && field(entry, "type") != "u") ||
        !high.is_number_unsigned() || !low.is_number_unsigned())
        return std::nullopt;
    return makedev(high.get<unsigned>(), low.get<unsigned>());
}

bool is_our_hook(const Json& hook) {
    const Json& arguments = field(hook, "args");
    return fs::path(text_of(field(hook, "path"))).filename() == "condroid-bpf" &&
           arguments.is_array() && arguments.size() > 1 && arguments[1] == "hook";
}

} // namespace

OciSpec::OciSpec(const std::string& name, std::string_view bytes, fs::path bundle)
    : json_(std::make_unique<Json>(parse_spec(name, bytes))), bundle_(std::move(bundle)) {
    erase_from(*json_, "mounts", [](const Json& mount) {
        return text_of(field(mount, "source")).starts_with(run_paths::leases() + "/");
    });
}

OciSpec::~OciSpec() = default;

bool OciSpec::is_pod_sandbox() const {
    return marks_pod_sandbox(
        [&](const char* key) { return text_of(field(field(*json_, "annotations"), key)); });
}

bool OciSpec::has_argument(const std::string& argument) const {
    const auto& arguments = field(field(*json_, "process"), "args");
    return std::find(arguments.begin(), arguments.end(), argument) != arguments.end();
}

fs::path OciSpec::root_path() const {
    return bundle_ / text_of(field(field(*json_, "root"), "path"));
}

bool OciSpec::has_file(const std::string& path) const {
    fs::path top = root_path(), rest = path;
    for (const Json& mount : field(*json_, "mounts")) {
        const fs::path below =
            fs::path(path).lexically_relative(container_path(mount, "destination"));
        if (below == ".")
            return true;
        if (*below.begin() != "..") {
            top = is_bind(mount) ? text_of(field(mount, "source")) : "";
            rest = "/" / below;
        }
    }
    return !top.empty() &&
           android::Root(open_file(bundle_ / top, O_PATH | O_DIRECTORY)).has_file(rest);
}

std::optional<dev_t> OciSpec::device_at(const std::string& path) const {
    std::optional<dev_t> number;
    for (const Json& node : field(field(*json_, "linux"), "devices"))
        if (container_path(node, "path") == path)
            number = number_of(node);
    for (const Json& mount : field(*json_, "mounts"))
        if (container_path(mount, "destination") == path)
            number = device_number(bundle_ / text_of(field(mount, "source")));
    return number;
}

Fd OciSpec::joined_pid_namespace() const {
    for (const Json& entry : field(field(*json_, "linux"), "namespaces"))
        if (const std::string path = text_of(field(entry, "path"));
            field(entry, "type") == "pid" && !path.empty())
            return open_file(path, O_RDONLY | O_NONBLOCK);
    return {};
}

std::optional<unsigned> OciSpec::host_id(IdKind kind, unsigned id) const {
    const Json& ranges =
        field(field(*json_, "linux"), kind == IdKind::user ? "uidMappings" : "gidMappings");
    if (ranges.empty())
        return id;
    for (const Json& range : ranges) {
        const auto number = [&](const char* key) {
            const Json& value = field(range, key);
            return value.is_number_unsigned() ? value.get<unsigned>() : 0;
        };
        if (const unsigned offset = id - number("containerID"); offset < number("size"))
            return number("hostID") + offset;
    }
    return std::nullopt;
}

void OciSpec::drop_devices(const std::function<bool(dev_t)>& unwanted) {
    const auto matches = [&](const Json& entry) {
        const auto number = number_of(entry);
        return number && field(entry, "allow") != false && unwanted(*number);
    };
    Json& system = (*json_)["linux"];
    erase_from(system, "devices", matches);
    if (system.contains("resources"))
        erase_from(system["resources"], "devices", matches);
}

// A device is mounted, and not listed in linux.devices. A copy of a binderfs node cannot be opened,
// and in a user namespace a runtime takes the host's node of the same path for such an entry.
void OciSpec::add(const BindMount& bind) {
    erase_from(*json_, "mounts", [&](const Json& mount) {
        return container_path(mount, "destination") == bind.destination;
    });
    (*json_)["mounts"].push_back(
        {{"destination", bind.destination},
         {"type", "bind"},
         {"source", bind.source},
         {"options",
          bind.device ? Json::array({"bind"}) : Json::array({"bind", "ro", "nosuid", "nodev"})}});
    if (!bind.device)
        return;

    Json& system = (*json_)["linux"];
    erase_from(system, "devices",
               [&](const Json& node) { return container_path(node, "path") == bind.destination; });
    const Json rule{{"allow", true},
                    {"type", "c"},
                    {"major", major(*bind.device)},
                    {"minor", minor(*bind.device)},
                    {"access", "rw"}};
    erase_from(system["resources"], "devices", [&](const Json& other) { return other == rule; });
    system["resources"]["devices"].push_back(rule);
}

void OciSpec::add_cgroup_namespace() {
    Json& namespaces = (*json_)["linux"]["namespaces"];
    if (std::none_of(namespaces.begin(), namespaces.end(),
                     [](const Json& entry) { return field(entry, "type") == "cgroup"; }))
        namespaces.push_back({{"type", "cgroup"}});
}

void OciSpec::add_hooks(const std::string& program, const std::optional<std::string>& lease) {
    if (Json& id = (*json_)["annotations"]["condroid.id"]; id.is_null())
        id = "auto";

    Json hook{{"path", program},
              {"args", Json::array({"condroid-bpf", "hook"})},
              {"timeout", hook_timeout_s}};
    Json& hooks = (*json_)["hooks"];
    for (const char* stage : {"poststop", "prestart", "createRuntime"}) {
        for (const Json& other : field(hooks, stage))
            if (is_our_hook(other))
                hook["args"] = field(other, "args");
        erase_from(hooks, stage, is_our_hook);
    }
    erase_from(hook, "args", [](const Json& word) { return text_of(word).starts_with("--loan="); });
    hooks["poststop"].push_back(hook);
    if (lease)
        hook["args"].push_back("--loan=" + *lease);
    hooks["createRuntime"].push_back(hook);
}

std::string OciSpec::text() const {
    return json_->dump() + "\n";
}

} // namespace condroid::runtime
