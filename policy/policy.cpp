// SPDX-License-Identifier: Apache-2.0
#include "policy/policy.h"

#include "base/error.h"
#include "base/text.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <array>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr std::string_view host_name = "host";

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool consists_of(std::string_view text, std::string_view punctuation) {
    return std::all_of(text.begin(), text.end(), [&](char c) {
        return is_letter(c) || is_digit(c) || punctuation.find(c) != std::string_view::npos;
    });
}

/// Quotes the user's text for a message, and cuts it short enough for one line.
std::string in_quotes(std::string_view text) {
    constexpr std::size_t shown = 60;
    return fmt::format("'{}{}'", printable(text.substr(0, shown)),
                       text.size() > shown ? "..." : "");
}

Error no_such_container(std::string_view which) {
    return {fmt::format("there is no container {}", which),
            "see `condroid-bpf container ls`, or add it with `condroid-bpf container add`"};
}

} // namespace

const char* to_string(Origin origin) {
    constexpr std::array names{"command", "run", "hook", "file"};
    return names.at(static_cast<std::size_t>(origin));
}

std::string describe_recipient(int to) {
    return to == CONDROID_EVERYONE  ? "all"
           : to == CONDROID_TO_HOST ? std::string(host_name)
                                    : std::to_string(to);
}

int parse_container_id(std::string_view text) {
    const auto id = parse_number(text);
    if (!id || *id == CONDROID_HOST || *id > CONDROID_MAX_ID)
        throw UsageError(fmt::format("container id {} is out of range", in_quotes(text)),
                         fmt::format("use a number from 1 to {}", CONDROID_MAX_ID));
    return static_cast<int>(*id);
}

void check_container_name(std::string_view name) {
    if (name.empty() || name.size() > max_container_name || !is_letter(name.front()) ||
        !consists_of(name, "_-.") || name == host_name)
        throw UsageError(fmt::format("{} is not a valid container name", in_quotes(name)),
                         fmt::format("use up to {} letters, digits and _ - . with a letter first, "
                                     "other than '{}'",
                                     max_container_name, host_name));
}

void check_share_pattern(std::string_view pattern) {
    const bool prefix = pattern.ends_with('*');
    const std::string_view text = pattern.substr(0, pattern.size() - prefix);
    if (pattern.empty() || text.size() > CONDROID_MAX_NAME || !consists_of(text, "_-./"))
        throw UsageError(
            fmt::format("{} is not a valid service name", in_quotes(pattern)),
            fmt::format("use 1 to {} letters, digits and _ - . / with * only at the end",
                        CONDROID_MAX_NAME));
    if (const service_name name = to_service_name(text); !prefix && name_stem(&name) >= 0)
        throw UsageError(
            fmt::format("{} ends in .c<digits>, which marks a container's own", in_quotes(pattern)),
            "share the plain name from that container: `share --from ID`, or `from = ID` in a "
            "configuration");
}

const Container* Policy::find(int id) const {
    const auto found = containers_.find(id);
    return found == containers_.end() ? nullptr : &found->second;
}

const Container& Policy::require(int id) const {
    if (const Container* container = find(id))
        return *container;
    throw no_such_container(std::to_string(id));
}

int Policy::id_of(std::string_view text) const {
    if (text.empty() || !is_letter(text.front()))
        return require(parse_container_id(text)).id;
    for (const auto& [id, container] : containers_)
        if (container.name == text)
            return id;
    throw no_such_container(in_quotes(text));
}

int Policy::id_or_host(std::string_view text) const {
    return text == host_name || text == "0" ? CONDROID_HOST : id_of(text);
}

std::optional<int> Policy::first_free_id() const {
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        if (!containers_.contains(id))
            return id;
    return std::nullopt;
}

void Policy::check_unique(const Container& wanted) const {
    for (const auto& [id, other] : containers_) {
        if (id != wanted.id && other.binding.same_as(wanted.binding))
            throw Error(fmt::format("{} is already container {}", wanted.binding.describe(), id),
                        fmt::format("use that id, or run `condroid-bpf container rm {}`", id));
        if (id != wanted.id && !wanted.name.empty() && other.name == wanted.name)
            throw Error(fmt::format("container {} is already named '{}'", id, wanted.name),
                        "choose another name");
    }
}

void Policy::add_container(Container container) {
    const int id = parse_container_id(std::to_string(container.id));
    if (!container.name.empty())
        check_container_name(container.name);
    const Container* existing = find(id);
    if (existing && !existing->binding.same_as(container.binding))
        throw Error(fmt::format("container {} is already the {}", id, existing->binding.describe()),
                    fmt::format("use another id, or run `condroid-bpf container rm {}`", id));
    check_unique(container);

    Container& stored = containers_.try_emplace(id, container).first->second;
    if (!container.name.empty())
        stored.name = container.name;
    if (container.release)
        stored.release = container.release;
}

void Policy::rebind(int id, Binding binding) {
    Container moved = require(id);
    moved.binding = std::move(binding);
    check_unique(moved);
    containers_.at(id) = std::move(moved);
}

void Policy::remove_container(int id) {
    containers_.erase(require(id).id);
    std::erase_if(shares_, [&](const auto& entry) {
        return entry.second.to == id || entry.second.from == id;
    });
}

void Policy::share(Share share) {
    check_share_pattern(share.pattern);
    if (share.to == CONDROID_TO_HOST && share.from == CONDROID_HOST)
        throw UsageError("the host has its own services already",
                         "say from which container the share is");
    if (share.to != CONDROID_EVERYONE && share.to != CONDROID_TO_HOST)
        require(share.to);
    if (share.from != CONDROID_HOST) {
        require(share.from);
        const std::size_t room = CONDROID_MAX_NAME - suffix_length(share.from);
        if (share.pattern.size() - share.pattern.ends_with('*') > room)
            throw UsageError(fmt::format("{} is too long for a service of container {}",
                                         in_quotes(share.pattern), share.from),
                             fmt::format("use at most {} characters", room));
    }
    std::pair key(share.pattern, share.to);
    if (shares_.size() >= max_shares && !shares_.contains(key))
        throw Error(fmt::format("that is more than the limit of {} shares", max_shares),
                    "replace similar names by one pattern that ends in *, or unshare some");
    shares_.insert_or_assign(std::move(key), std::move(share));
}

void Policy::unshare(const std::string& pattern, std::optional<int> to) {
    check_share_pattern(pattern);
    const auto first = shares_.lower_bound({pattern, to.value_or(CONDROID_EVERYONE)});
    const auto last = shares_.upper_bound({pattern, to.value_or(CONDROID_TO_HOST)});
    if (first == last && to && to != CONDROID_TO_HOST &&
        shares_.contains({pattern, CONDROID_EVERYONE}))
        throw Error(
            fmt::format("'{}' is shared with every container, not with {} alone", pattern, *to),
            "unshare it without --to, then share it with those that should keep it");
    if (first == last)
        throw Error(fmt::format("'{}' is not shared{}", pattern,
                                !to                      ? ""
                                : to == CONDROID_TO_HOST ? " with the host"
                                                         : fmt::format(" with container {}", *to)),
                    "give it as `condroid-bpf shares` lists it");
    shares_.erase(first, last);
}

bool is_left_over(const Container& container) {
    return container.origin == Origin::hook && container.binding.state() != Binding::State::running;
}

void require_no_processes(const Container& container, std::string_view action,
                          std::string_view how_to_force) {
    if (container.binding.state() == Binding::State::running)
        throw Error(fmt::format("container {} has running processes, and {} would give them the "
                                "host's services",
                                container.id, action),
                    fmt::format("stop the container first, or {}", how_to_force));
}

} // namespace condroid
