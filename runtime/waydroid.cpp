// SPDX-License-Identifier: Apache-2.0
#include "runtime/waydroid.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "runtime/hardware_setup.h"

#include <algorithm>
#include <fmt/format.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;
using Edit = Waydroid::Edit;

constexpr std::string_view block_start = "# Begin of what `condroid-bpf waydroid enable` added.";
constexpr std::string_view block_end = "# End of what `condroid-bpf waydroid enable` added.";
/// Waydroid rewrites its settings at each start. That keeps unknown keys, but no comments.
constexpr std::string_view earlier_binder = "binder_before_condroid";

/// A part of a text.
struct Span {
    std::size_t start;
    std::size_t size;
};

std::optional<std::string> content_of(const std::string& path) {
    if (::access(path.c_str(), F_OK) < 0 && errno == ENOENT)
        return std::nullopt;
    return read_file(path);
}

/// The lines to add to LXC's configuration. They begin with a line break, since the file need not
/// end with one. They have a stop hook, because Waydroid's own post-stop hook fails on purpose, and
/// LXC runs no other after it.
std::string block_for(const std::string& program, const std::string& options,
                      const std::string& include) {
    if (program.find_first_of("'\n") != std::string::npos)
        throw Error(fmt::format("LXC cannot be told to run {}", program), "install it elsewhere");
    return fmt::format("\n{0}\n{1}lxc.hook.start-host = '{2}' hook --waydroid{4}\n"
                       "lxc.hook.stop = '{2}' hook\n{3}\n",
                       block_start, include.empty() ? "" : "lxc.include = " + include + "\n",
                       program, block_end, options);
}

/// The words are checked and written anew, since LXC gives the hook's line to a shell.
std::string hook_options(const HookRequest& request) {
    std::string options;
    if (request.hardware) {
        const std::vector<std::string> names = Hardware::parse(*request.hardware).names();
        options = " --hardware " + (names.empty() ? "none" : fmt::to_string(fmt::join(names, ",")));
    }
    return keeps_own_allocator(request) ? options + " --allocator own" : options;
}

std::optional<Span> find_block(const std::string& text, const std::string& path) {
    std::size_t start = text.find(block_start);
    if (start == std::string::npos)
        return std::nullopt;
    std::size_t end = text.find(block_end, start);
    if (end == std::string::npos)
        throw Error(fmt::format("{} has lost the line \"{}\"", path, block_end), "put it back");
    end = std::min(text.find('\n', end), text.size() - 1) + 1;
    for (const char line_break : {'\n', '\r'})
        start -= start > 0 && text[start - 1] == line_break;
    return Span{start, end - start};
}

struct Setting {
    Span line; ///< with its line break
    Span value;
};

/// Looks in the section [waydroid]. Waydroid's parser ignores the case of keys, but not of
/// sections.
std::optional<Setting> find_setting(const std::string& text, std::string_view key) {
    const auto span_of = [&](std::string_view part, std::size_t more) {
        return Span{static_cast<std::size_t>(part.data() - text.data()), part.size() + more};
    };
    const auto is_key = [&](std::string_view word) {
        return std::ranges::equal(trim(word), key, {},
                                  [](unsigned char letter) { return std::tolower(letter); });
    };
    bool inside = false;
    for (const std::string_view line : split(text, '\n')) {
        const std::size_t sign = line.find_first_of("=:");
        if (trim(line).ends_with(']') && sign == std::string_view::npos)
            inside = trim(line).ends_with("[waydroid]");
        else if (inside && sign != std::string_view::npos && is_key(line.substr(0, sign)))
            if (const std::string_view value = trim(line.substr(sign + 1)); !value.empty())
                return Setting{span_of(line, 1), span_of(value, 0)};
    }
    return std::nullopt;
}

Setting require_setting(const std::string& text, std::string_view key, const std::string& path) {
    if (const auto setting = find_setting(text, key))
        return *setting;
    throw Error(fmt::format("{} has no '{}' that Waydroid could read", path, key),
                "save it as UTF-8, or run `waydroid init --force`");
}

std::string part_of(const std::string& text, Span part) {
    return text.substr(part.start, part.size);
}

std::string with_part(std::string text, Span part, std::string_view replacement) {
    text.replace(part.start, part.size, replacement);
    return text;
}

std::string with_earlier_binder(std::string settings, const std::string& path) {
    const auto earlier = find_setting(settings, earlier_binder);
    if (!earlier)
        return settings;
    const std::string name = part_of(settings, earlier->value);
    settings = with_part(settings, earlier->line, "");
    return with_part(settings, require_setting(settings, "binder", path).value, name);
}

std::string with_binder(std::string settings, const std::string& name, const std::string& path) {
    const Setting present = require_setting(settings, "binder", path);
    const std::string earlier = part_of(settings, present.value);
    if (earlier == name)
        return settings;
    // The new line has the same indentation, since a deeper line would continue the value above it.
    const std::size_t indent = settings.find_first_not_of(" \t", present.line.start);
    return with_part(with_part(settings, present.value, name), {indent, 0},
                     fmt::format("{} = {}\n{}", earlier_binder, earlier,
                                 settings.substr(present.line.start, indent - present.line.start)));
}

/// Finds the source of the mount at the container's /dev/binder in LXC's list of nodes.
std::optional<Span> find_binder_mount(const std::string& nodes) {
    const std::size_t end = nodes.find(" dev/binder ");
    if (end == std::string::npos || end == 0)
        return std::nullopt;
    const std::size_t start = nodes.find_last_of(" =", end - 1) + 1;
    return Span{start, end - start};
}

void plan_edit(std::vector<Edit>& edits, const std::string& path,
               std::optional<std::string> after) {
    if (auto before = content_of(path); before != after)
        edits.push_back({path, std::move(before), std::move(after)});
}

void put_content(const std::string& path, const std::optional<std::string>& content) {
    struct stat status {};
    if (content)
        replace_file(path, *content,
                     ::stat(path.c_str(), &status) == 0 ? status.st_mode & 0777 : 0644);
    else if (::unlink(path.c_str()) < 0)
        throw os_error("remove " + path);
}

} // namespace

void request_waydroid_shares(HookRequest& request) {
    request.name = request.name.value_or("waydroid");
    request.from_host = {"waydroidclipboard", "waydroidhardware", "waydroidnotifications",
                         "waydroidusermonitor"};
    request.to_host = {"statusbar", "waydroidplatform"};
}

Waydroid::Waydroid(const fs::path& root)
    : settings_(root / "var/lib/waydroid/waydroid.cfg"),
      lxc_config_(root / "var/lib/waydroid/lxc/waydroid/config"),
      lxc_nodes_(lxc_config_ + "_nodes") {
    for (const char* prefix : {"usr", "usr/local"})
        if (const std::string path = root / prefix / "lib/waydroid/data/configs/config_4";
            content_of(path))
            template_ = path;
    if (template_.empty())
        throw Error("Waydroid is not installed in /usr or /usr/local", "install it first", ENOENT);
    if (!content_of(settings_) || !content_of(lxc_config_))
        throw Error("Waydroid is not initialized", "run `waydroid init` first", ENOENT);
    kept_template_ = template_ + ".distrib";
}

std::string Waydroid::device() const {
    const std::string settings = read_file(settings_);
    return "/dev/" + part_of(settings, require_setting(settings, "binder", settings_).value);
}

std::optional<Waydroid> Waydroid::find() {
    try {
        return Waydroid();
    } catch (const Error& error) {
        if (error.errno_value() != ENOENT)
            throw;
        return std::nullopt;
    }
}

std::vector<std::string> Waydroid::devices() const {
    const std::string settings = read_file(settings_);
    std::vector<std::string> paths;
    for (const std::string_view key : {"binder"sv, "vndbinder"sv, "hwbinder"sv, earlier_binder})
        if (const auto setting = find_setting(settings, key))
            paths.push_back("/dev/" + part_of(settings, setting->value));
    return paths;
}

std::string Waydroid::mounted_device() const {
    const std::string nodes = content_of(lxc_nodes_).value_or("");
    const auto source = find_binder_mount(nodes);
    return source ? part_of(nodes, *source) : device();
}

WaydroidProtocols Waydroid::protocols() const {
    const std::string settings = read_file(settings_);
    const auto value_of = [&](std::string_view key) {
        const auto setting = find_setting(settings, key);
        return setting ? std::optional(part_of(settings, setting->value)) : std::nullopt;
    };
    return {value_of("binder_protocol"), value_of("service_manager_protocol")};
}

bool Waydroid::is_enabled() const {
    return find_block(read_file(lxc_config_), lxc_config_).has_value();
}

std::vector<Edit> Waydroid::enabling(const std::string& program, const std::string& device,
                                     const HookRequest& request) const {
    const std::string settings = with_earlier_binder(read_file(settings_), settings_);
    const std::string vendor =
        part_of(settings, require_setting(settings, "vendor_type", settings_).value);
    if (vendor != "MAINLINE")
        throw Error(
            fmt::format("the vendor_type in {} is '{}', so Waydroid takes this for a Halium "
                        "host, whose binder is its Android's",
                        settings_, vendor),
            "leave a Halium host as it is; on any other, write MAINLINE");
    if (!device.starts_with("/dev/"))
        throw Error(fmt::format("Waydroid cannot use {}", device), "load a device below /dev");

    const std::string options = hook_options(request);
    std::vector<Edit> edits;
    if (const std::string original = read_file(template_); !find_block(original, template_))
        plan_edit(edits, kept_template_, original);
    plan_edit(edits, template_, block_for(program, options, kept_template_));

    const std::string config = read_file(lxc_config_);
    const Span block = find_block(config, lxc_config_).value_or(Span{config.size(), 0});
    const bool from_template = part_of(config, block).find(kept_template_) != std::string::npos;
    plan_edit(
        edits, lxc_config_,
        with_part(config, block, block_for(program, options, from_template ? kept_template_ : "")));
    plan_edit(edits, settings_, with_binder(settings, device.substr(5), settings_));
    return edits;
}

std::vector<Edit> Waydroid::disabling() const {
    std::vector<Edit> edits;
    const std::string settings = read_file(settings_);
    // After a `waydroid upgrade`, LXC mounts our device. Without the hook, the container would
    // count as the host there.
    const std::string nodes = content_of(lxc_nodes_).value_or("");
    const auto earlier = find_setting(settings, earlier_binder);
    if (const auto source = find_binder_mount(nodes); earlier && source)
        plan_edit(edits, lxc_nodes_,
                  with_part(nodes, *source, "/dev/" + part_of(settings, earlier->value)));
    plan_edit(edits, settings_, with_earlier_binder(settings, settings_));

    const std::string config = read_file(lxc_config_);
    if (const auto block = find_block(config, lxc_config_)) {
        const bool from_template =
            part_of(config, *block).find(kept_template_) != std::string::npos;
        plan_edit(edits, lxc_config_,
                  with_part(config, *block, from_template ? read_file(kept_template_) : ""));
    }
    if (find_block(read_file(template_), template_))
        plan_edit(edits, template_, read_file(kept_template_));
    plan_edit(edits, kept_template_, std::nullopt);
    return edits;
}

bool Waydroid::is_half_enabled() const {
    return content_of(kept_template_) && !(find_block(read_file(template_), template_) &&
                                           find_block(read_file(lxc_config_), lxc_config_));
}

void Waydroid::apply(const std::vector<Edit>& edits) {
    auto edit = edits.begin();
    try {
        for (; edit != edits.end(); ++edit)
            put_content(edit->path, edit->after);
    } catch (const Error&) {
        while (edit != edits.begin()) {
            --edit;
            put_content(edit->path, edit->before);
        }
        throw;
    }
}

void Waydroid::divert_template(bool diverted) const {
    if (const auto program = find_program("dpkg-divert");
        program &&
        spawn_and_wait({*program, "--quiet", "--local", "--no-rename", "--divert", kept_template_,
                        diverted ? "--add" : "--remove", template_}) != 0)
        throw Error("dpkg-divert failed for " + template_, "see its message above");
}

} // namespace condroid::runtime
