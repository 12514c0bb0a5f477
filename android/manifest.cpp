// SPDX-License-Identifier: Apache-2.0
#include "android/manifest.h"

#include "base/text.h"

#include <algorithm>
#include <fmt/core.h>
#include <pugixml.hpp>
#include <set>

namespace condroid::android {
namespace {

using binder::Release;

/// TinyXML-2, with which Android reads these files, refuses deeper nesting.
constexpr int max_depth = 100;
constexpr std::size_t max_attributes = 256;

Error error_at(const TextFile& file, std::ptrdiff_t offset, std::string_view cause) {
    const std::string_view before = std::string_view(file.text).substr(0, std::max(offset, {}));
    return FileLine{file.name, static_cast<std::size_t>(std::ranges::count(before, '\n')) + 1}
        .error(cause, "correct that in the container's image");
}

/// An XML element that reports errors with its file and line.
class Element {
public:
    Element(const TextFile& file, pugi::xml_node node) : file_(&file), node_(node) {}

    Error error(std::string_view cause) const {
        return error_at(*file_, node_.offset_debug(), cause);
    }

    std::vector<Element> children(const char* name) const {
        std::vector<Element> found;
        for (const pugi::xml_node child : node_.children(name))
            found.emplace_back(*file_, child);
        return found;
    }

    std::string text() const {
        std::string all;
        for (const pugi::xml_node child : node_.children())
            all += child.value(); // Only text has a value, since comments are not kept.
        return std::string(trim(all));
    }

    /// The text of the first child with that name, or "" if there is none.
    std::string text_of(const char* name) const {
        return Element(*file_, node_.child(name)).text();
    }

    std::optional<std::string> attribute(const char* name) const {
        const pugi::xml_attribute found = node_.attribute(name);
        return found ? std::optional(std::string(trim(found.value()))) : std::nullopt;
    }

    /// The value of an enumerated attribute, in lower case.
    std::string keyword(const char* name, const char* otherwise) const {
        std::string value = attribute(name).value_or(otherwise);
        std::ranges::transform(value, value.begin(),
                               [](unsigned char c) { return std::tolower(c); });
        return value;
    }

    std::optional<std::uint64_t> number(const char* name) const {
        const auto value = attribute(name);
        if (!value || value->empty())
            return std::nullopt;
        if (const auto parsed = *value == "legacy" ? 0 : parse_number(*value))
            return parsed;
        throw error(fmt::format("{} is not a number", name));
    }

private:
    const TextFile* file_;
    pugi::xml_node node_;
};

/// Refuses what pugixml accepts and Android does not, and what is past our limits.
void check_children(const TextFile& file, pugi::xml_node parent, int depth) {
    for (const pugi::xml_node node : parent.children()) {
        const Element element(file, node);
        if (depth == max_depth)
            throw element.error("the elements are nested too deeply");
        std::set<std::string_view> names;
        for (const pugi::xml_attribute attribute : node.attributes()) {
            if (!names.insert(attribute.name()).second)
                throw element.error("this is not well-formed XML (an attribute is given twice)");
            if (names.size() > max_attributes)
                throw element.error(
                    fmt::format("a tag has more than {} attributes", max_attributes));
        }
        check_children(file, node, depth + 1);
    }
}

/// Like Android, this skips text before the root element. Phones ship files with a C comment there.
Element parse_xml(pugi::xml_document& document, const TextFile& file, std::string_view root) {
    const pugi::xml_parse_result result =
        document.load_buffer(file.text.data(), file.text.size(),
                             pugi::parse_cdata | pugi::parse_escapes, pugi::encoding_utf8);
    if (result.status == pugi::status_out_of_memory)
        throw std::bad_alloc();
    check_children(file, document, 1);
    if (!result)
        throw error_at(file, result.offset,
                       fmt::format("this is not well-formed XML ({})", result.description()));
    if (document.document_element().name() != root)
        throw error_at(file, 0, fmt::format("the outermost element is not <{}>", root));
    return {file, document.document_element()};
}

} // namespace

class Manifest::Hal : public Element {
public:
    explicit Hal(const Element& element)
        : Element(element), format(keyword("format", "hidl")), package(text_of("name")) {
        if (format != "aidl" && format != "native" && format != "hidl")
            throw error("the format is not aidl, native or hidl");
        if (package.empty())
            throw error("the <hal> has no <name>");
    }

    /// The whole name of each instance. The name of a native HAL has no interface in it.
    std::vector<std::string> instances() const {
        std::vector<std::string> names;
        const auto add = [&](const Element& at, const std::string& type, const std::string& name) {
            if (name.empty() || (format == "aidl" && type.empty()))
                throw at.error("an instance is not given as INTERFACE/INSTANCE");
            if (package.size() + type.size() + name.size() > 4 * binder::max_name_length)
                throw at.error("the name is too long");
            names.push_back(package + (format == "native" ? "" : "." + type) + "/" + name);
        };
        for (const Element& name : children("fqname")) {
            const std::string text = name.text();
            const std::size_t slash = std::min(text.find('/'), text.size());
            add(name, text.substr(0, slash), text.substr(std::min(slash + 1, text.size())));
        }
        for (const Element& interface : children("interface")) {
            const std::string type = interface.text_of("name");
            for (const Element& instance : interface.children("instance"))
                add(instance, type, instance.text());
        }
        return names;
    }

    const std::string format;
    const std::string package;
};

void Manifest::add(const TextFile& file, const std::optional<std::string>& apex) {
    pugi::xml_document document;
    const Element root = parse_xml(document, file, "manifest");
    const char* type = kind_ == Kind::device ? "device" : "framework";
    if (root.keyword("type", type) != type)
        throw root.error(fmt::format("the type is not \"{}\"", type));
    if (kind_ == Kind::device && !level_)
        level_ = root.number("target-level");
    for (const Element& hal : root.children("hal"))
        add(Hal(hal), apex);
}

bool Manifest::applies(const Hal& hal) const {
    if (hal.format == "hidl" || (hal.format == "native" && release_ < Release::v14))
        return false;
    if (release_ >= Release::v15r20 && hal.keyword("exclusive-to", "") == "virtual-machine")
        return false;
    if (kind_ == Kind::device || !level_)
        return true;
    return (release_ < Release::v12 || hal.number("max-level").value_or(*level_) >= *level_) &&
           (release_ < Release::v14 || hal.number("min-level").value_or(*level_) <= *level_);
}

void Manifest::add(const Hal& hal, const std::optional<std::string>& apex) {
    const bool overrides = hal.keyword("override", "false") == "true";
    const bool disables = overrides && hal.children("fqname").empty() &&
                          hal.children("interface").empty() &&
                          (hal.format == "aidl" || hal.children("version").empty());
    if (disables || (overrides && hal.format == "aidl"))
        std::erase_if(entries_, [&](const auto& old) {
            return old.second.package == hal.package && (disables || !old.second.native);
        });
    if (!applies(hal))
        return;

    Entry entry{{}, hal.package, hal.format == "native", hal.text_of("version")};
    // An empty attribute says that a HAL in an APEX is not updatable.
    if (entry.apex = hal.attribute("updatable-via-apex"); !entry.apex)
        entry.apex = apex;
    else if (entry.apex->empty())
        entry.apex.reset();
    for (const Element& transport : hal.children("transport"))
        if (const auto address = transport.attribute("ip"); address && transport.text() == "inet")
            entry.connection.emplace(*address, transport.number("port").value_or(0));
    entry.accessor = hal.text_of("accessor");
    if (entry.apex.value_or("").size() + entry.accessor.size() + entry.version.size() +
            (entry.connection ? entry.connection->first.size() : 0) >
        4 * binder::max_name_length)
        throw hal.error("an attribute is too long");

    for (std::string& name : hal.instances()) {
        entries_.try_emplace(std::move(name), entry);
        if (entries_.size() > max_declarations)
            throw hal.error(fmt::format("that is more than {} instances", max_declarations));
    }
}

std::vector<Apex> active_apexes(const TextFile& file) {
    pugi::xml_document document;
    std::vector<Apex> apexes;
    for (const Element& info : parse_xml(document, file, "apex-info-list").children("apex-info")) {
        const std::string name = info.attribute("moduleName").value_or("");
        const std::string path = info.attribute("preinstalledModulePath").value_or("");
        const std::string partition = info.keyword("partition", "");
        const bool vendor = partition == "vendor" || partition == "odm" ||
                            path.starts_with("/vendor/") || path.starts_with("/odm/") ||
                            path.starts_with("/system/vendor/");
        if (info.keyword("isActive", "false") == "true" && !name.empty())
            apexes.push_back({name, vendor ? Manifest::Kind::device : Manifest::Kind::framework});
    }
    return apexes;
}

} // namespace condroid::android
