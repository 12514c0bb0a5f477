// SPDX-License-Identifier: Apache-2.0
#include "runtime/waydroid.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "runtime/host.h"

#include <algorithm>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;
using Edit = Waydroid::Edit;

constexpr std::string_view block_start = "# Begin of what `condroid-bpf waydroid enable` added.";
constexpr std::string_view block_end = "# End of what `condroid-bpf waydroid enable` added.";
/// Waydroid rewrites its settings at each start. That keeps unknown keys, but no comments.
constexpr std::string_view earlier_binder = "binder_before_condroid";

/// A part of a text.
struct Stretch {
    std::size_t start;
    std::size_t size;
};

std::optional<std::string> content_of(const std::string& path) {
    if (::access(path.c_str(), F_OK) < 0 && errno == ENOENT)
        return std::nullopt;
    return read_file(path);
}

/// It begins with a line break, since the file need not end with one. LXC runs no post-stop hook
/// after Waydroid's own, which fails on purpose; so this is a stop hook.
std::string block_for(const std::string& program, const std::string& include) {
    if (program.find_first_of("'\n") != std::string::npos)
        throw Error(fmt::format("LXC cannot be told to run {}", program), "install it elsewhere");
    return fmt::format("\n{0}\n{1}lxc.hook.start-host = '{2}' hook --waydroid\n"
                       "lxc.hook.stop = '{2}' hook\n{3}\n",
                       block_start, include.empty() ? "" : "lxc.include = " + include + "\n",
                       program, block_end);
}

std::optional<Stretch> find_block(const std::string& text, const std::string& path) {
    std::size_t start = text.find(block_start);
    if (start == std::string::npos)
        return std::nullopt;
    std::size_t end = text.find(block_end, start);
    if (end == std::string::npos)
        throw Error(fmt::format("{} has lost the line \"{}\"", path, block_end), "put it back");
    end = std::min(text.find('\n', end), text.size() - 1) + 1;
    for (const char line_break : {'\n', '\r'})
        start -= start > 0 && text[start - 1] == line_break;
    return Stretch{start, end - start};
}

struct Setting {
    Stretch line; ///< with its line break
    Stretch value;
};

/// In the section [waydroid]. Waydroid's parser ignores the case of keys, but not of sections.
std::optional<Setting> find_setting(const std::string& text, std::string_view key) {
    const auto stretch = [&](std::string_view part, std::size_t more) {
        return Stretch{static_cast<std::size_t>(part.data() - text.data()), part.size() + more};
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
                return Setting{stretch(line, 1), stretch(value, 0)};
    }
    return std::nullopt;
}

Setting require_setting(const std::string& text, std::string_view key, const std::string& path) {
    if (const auto setting = find_setting(text, key))
        return *setting;
    throw Error(fmt::format("{} has no '{}' that Waydroid could read", path, key),
                "save it as UTF-8, or run `waydroid init --force`");
}

std::string part_of(const std::string& text, Stretch part) {
    return text.substr(part.start, part.size);
}

std::string with_part(std::string text, Stretch part, std::string_view replacement) {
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
    // At the same indentation: a deeper line would continue the value above it.
    const std::size_t indent = settings.find_first_not_of(" \t", present.line.start);
    return with_part(with_part(settings, present.value, name), {indent, 0},
                     fmt::format("{} = {}\n{}", earlier_binder, earlier,
                                 settings.substr(present.line.start, indent - present.line.start)));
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

void add_waydroid_wishes(HookRequest& request) {
    request.name = request.name.value_or("waydroid");
    request.from_host = {"waydroidclipboard", "waydroidhardware", "waydroidnotifications",
                         "waydroidusermonitor"};
    request.to_host = {"statusbar", "waydroidplatform"};
}

Waydroid::Waydroid(const fs::path& root)
    : settings_(root / "var/lib/waydroid/waydroid.cfg"),
      lxc_config_(root / "var/lib/waydroid/lxc/waydroid/config") {
    for (const char* prefix : {"usr", "usr/local"})
        if (const std::string path = root / prefix / "lib/waydroid/data/configs/config_4";
            content_of(path))
            template_ = path;
    if (template_.empty())
        throw Error("Waydroid is not installed in /usr or /usr/local", "install it first");
    if (!content_of(settings_) || !content_of(lxc_config_))
        throw Error("Waydroid is not initialized", "run `waydroid init` first");
    kept_template_ = template_ + ".distrib";
}

std::string Waydroid::device() const {
    const std::string settings = read_file(settings_);
    return "/dev/" + part_of(settings, require_setting(settings, "binder", settings_).value);
}

std::vector<Edit> Waydroid::enabling(const std::string& program, const std::string& device) const {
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

    std::vector<Edit> edits;
    if (const std::string original = read_file(template_); !find_block(original, template_))
        plan_edit(edits, kept_template_, original);
    plan_edit(edits, template_, block_for(program, kept_template_));

    const std::string config = read_file(lxc_config_);
    const Stretch place = find_block(config, lxc_config_).value_or(Stretch{config.size(), 0});
    const bool from_template = part_of(config, place).find(kept_template_) != std::string::npos;
    plan_edit(edits, lxc_config_,
              with_part(config, place, block_for(program, from_template ? kept_template_ : "")));
    plan_edit(edits, settings_, with_binder(settings, device.substr(5), settings_));
    return edits;
}

std::vector<Edit> Waydroid::disabling() const {
    std::vector<Edit> edits;
    plan_edit(edits, settings_, with_earlier_binder(read_file(settings_), settings_));

    const std::string config = read_file(lxc_config_);
    if (const auto place = find_block(config, lxc_config_)) {
        const bool from_template =
            part_of(config, *place).find(kept_template_) != std::string::npos;
        plan_edit(edits, lxc_config_,
                  with_part(config, *place, from_template ? read_file(kept_template_) : ""));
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

void Waydroid::carry_out(const std::vector<Edit>& edits) {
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
