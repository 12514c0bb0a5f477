// SPDX-License-Identifier: Apache-2.0
#include "android/fragment.h"

#include "android/properties.h"
#include "base/text.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::android {
namespace {

using binder::Release;

/// From this release on, a second fragment may add instances to a package.
constexpr Release first_to_merge = Release::v14;
constexpr const char* last_fragments = "/odm/etc/vintf/manifest";

Release release_under(Root& root) {
    const auto file = root.read("/system/build.prop");
    if (!file)
        throw Error("there is no /system/build.prop",
                    "give the root of an Android system, with its partitions in place");
    const Release release = release_in(*file);
    if (is_legacy(release))
        throw Error(fmt::format("the manager of Android {} reads no manifest", to_string(release)),
                    "install no fragment for it");
    return release;
}

[[noreturn]] void rethrow(const Error& error) {
    throw error;
}

bool was_read(const Root& root, std::string_view path) {
    return std::ranges::any_of(root.stamps(), [&](const Root::FileStamp& stamp) {
        return stamp.first == path && stamp.second != Root::FileStamp::second_type{};
    });
}

/// The bootloader names the SKU, so which of these files is in force cannot always be told from the
/// image.
std::optional<std::string> unread_sku_manifest(Root& root) {
    for (const char* folder : {"/vendor/etc/vintf", "/odm/etc/vintf", "/odm/etc"})
        for (const std::string& path : root.list(folder))
            if (path.starts_with(fmt::format("{}/manifest_", folder)) && path.ends_with(".xml") &&
                !was_read(root, path))
                return path;
    return std::nullopt;
}

bool is_identifier(std::string_view text) {
    return !text.empty() && !std::isdigit(static_cast<unsigned char>(text.front())) &&
           std::ranges::all_of(text, [](unsigned char c) { return std::isalnum(c) || c == '_'; });
}

/// A well-formed name also needs no escaping in XML.
bool is_well_formed(std::string_view package, std::string_view name) {
    const std::string_view rest = name.substr(package.size() + 1);
    return binder::is_valid_service_name(name) &&
           std::ranges::all_of(split(package, '.'), is_identifier) &&
           is_identifier(rest.substr(0, rest.find('/')));
}

} // namespace

Fragment::Fragment(Root& host)
    : host_(host), release_(release_under(host)), declared_(host, release_, rethrow) {
    if (!std::ranges::count(host.stamps(), last_fragments, &Root::FileStamp::first) &&
        !unread_sku_manifest(host))
        throw Error("there is no /vendor/etc/vintf/manifest.xml, without which no fragment is read",
                    "give the root of an Android system, with its partitions in place");
}

void Fragment::add(Root& system, const std::set<int>& containers, const ErrorSink& left_out) {
    const Vintf vintf(system, release_under(system), rethrow);
    const auto leave_out = [&](const std::string& name, const char* cause) {
        left_out({fmt::format("'{}' is left out: {}", name, cause),
                  "share the host's, or do without it"});
    };
    for (const Manifest& manifest : vintf.manifests())
        for (const auto& [name, entry] : manifest.entries())
            for (const int container : containers) {
                const std::string renamed = registered_name(name, container);
                if (entry.native)
                    leave_out(name, "it is a native HAL");
                else if (renamed.size() > binder::max_name_length)
                    leave_out(name, "it is too long to take a container's suffix");
                else if (!is_well_formed(entry.package, name))
                    leave_out(name, "no service can have that name");
                else
                    packages_[entry.package].instances.insert(
                        renamed.substr(entry.package.size() + 1));
            }
}

// Makes one <hal> declare all of a package, in place of the host's own.
void Fragment::override_package(const std::string& name, Package& package) const {
    for (const auto& [whole, entry] : declared_.manifests().front().entries()) {
        if (entry.package != name || split_registered_name(whole).second != CONDROID_HOST)
            continue;
        if (entry.apex || entry.connection || !is_well_formed(name, whole) ||
            !(entry.version.empty() || parse_number(entry.version)) ||
            (package.overrides && package.version != entry.version))
            throw Error(
                fmt::format("the host declares {} in a way that one <hal> cannot repeat", whole),
                "add the containers' instances to the host's own <hal> by hand");
        package.instances.insert(whole.substr(name.size() + 1));
        package.version = entry.version;
        package.overrides = true;
    }
}

std::string Fragment::xml() const {
    std::map<std::string, Package> packages = packages_;
    // The files of a folder are read in no order, so our fragment must not clash with any other
    // there.
    for (const std::string& path : host_.list(last_fragments)) {
        Manifest beside(Manifest::Kind::device, release_);
        if (const auto file = host_.is_folder(path) ? std::nullopt : host_.read(path);
            file && path != fragment_path)
            beside.add(*file);
        for (const auto& [name, entry] : beside.entries())
            if (packages.contains(entry.package) &&
                (release_ < first_to_merge || split_registered_name(name).second != CONDROID_HOST))
                throw Error(fmt::format("the host's {} declares {}, and would clash with {}", path,
                                        name, fragment_path),
                            "move that file to /vendor/etc/vintf/manifest, or remove it if it is "
                            "an earlier copy of this fragment");
    }
    if (release_ < first_to_merge) {
        if (const auto path = unread_sku_manifest(host_))
            throw Error(fmt::format("cannot tell whether the host uses {}", *path),
                        "give a copy of the host's root in which the manifest of its SKU is "
                        "manifest.xml, and the others are gone");
        for (auto& [name, package] : packages)
            override_package(name, package);
    }

    std::string text = fmt::format("<!-- From `condroid-bpf android vintf`, for {} -->\n"
                                   "<manifest version=\"1.0\" type=\"device\">\n",
                                   fragment_path);
    for (const auto& [name, package] : packages) {
        text += fmt::format("    <hal format=\"aidl\"{}>\n        <name>{}</name>\n",
                            package.overrides ? " override=\"true\"" : "", name);
        if (!package.version.empty())
            text += fmt::format("        <version>{}</version>\n", package.version);
        for (const std::string& instance : package.instances)
            text += fmt::format("        <fqname>{}</fqname>\n", instance);
        text += "    </hal>\n";
    }
    return text + "</manifest>\n";
}

} // namespace condroid::android
