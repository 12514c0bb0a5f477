// SPDX-License-Identifier: Apache-2.0
#include "policy/policy.h"

#include "base/error.h"
#include "base/text.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <array>
#include <fmt/core.h>
#include <set>
#include <vector>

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

/// Whether this is one of the names that an engine or Kubernetes has for the container.
bool is_called(const Container& container, std::string_view text) {
    const auto place = container.in_pod();
    return container.engine_name == text ||
           (place && (place->pod_name() == text || place->full_name() == text));
}

} // namespace

const char* to_string(Origin origin) {
    constexpr std::array names{"command", "run", "hook", "file", "pod"};
    return names.at(static_cast<std::size_t>(origin));
}

std::string describe_recipient(int to) {
    return to == CONDROID_EVERYONE  ? "all"
           : to == CONDROID_TO_HOST ? std::string(host_name)
                                    : std::to_string(to);
}

std::string describe_recipient(int to, const Feed& feed) {
    return is_pod_recipient(to) ? feed.pods : describe_recipient(to);
}

std::string describe_owner(int from) {
    return from == CONDROID_HOST ? std::string(host_name) : std::to_string(from);
}

int parse_container_id(std::string_view text) {
    const auto id = parse_number(text);
    if (!id || *id == CONDROID_HOST || *id > CONDROID_MAX_ID)
        throw UsageError(fmt::format("container id {} is out of range", in_quotes(text)),
                         fmt::format("use a number from 1 to {}", CONDROID_MAX_ID));
    return static_cast<int>(*id);
}

bool is_valid_container_name(std::string_view name) {
    return !name.empty() && name.size() <= max_container_name && is_letter(name.front()) &&
           consists_of(name, "_-.") && name != host_name;
}

void check_container_name(std::string_view name) {
    if (!is_valid_container_name(name))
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

bool Container::is_in_other_namespace(const Container& other) const {
    const auto own = in_pod(), others = other.in_pod();
    return own && others && own->namespace_name != others->namespace_name;
}

std::string Container::shown_name() const {
    if (!name.empty())
        return name;
    const auto place = in_pod();
    if (!place)
        return engine_name;
    return is_sidecar || shares_pod ? place->full_name() : place->pod_name();
}

bool Container::is_restart_of(const Container& earlier) const {
    const auto same = [](const std::string& one, const std::string& other) {
        return !one.empty() && one == other;
    };
    // An engine may reuse a cgroup's path for any container.
    const bool by_user = origin != Origin::hook && earlier.origin != Origin::hook;
    const bool by_run = origin == Origin::run && earlier.origin == Origin::run;
    return (same(name, earlier.name) && !is_in_other_namespace(earlier)) ||
           same(tag, earlier.tag) || same(workload, earlier.workload) ||
           (by_user && same(binding.path, earlier.binding.path)) || (by_run && id == earlier.id);
}

const Container* Policy::find(int id) const {
    const auto found = containers_.find(id);
    return found == containers_.end() ? nullptr : &found->second;
}

const Container* Policy::find_absent(std::string_view text) const {
    const auto number = parse_number(text);
    for (const auto& [id, container] : absent_)
        if (number ? *number == static_cast<unsigned>(id) : !text.empty() && container.name == text)
            return &container;
    return nullptr;
}

const Container& Policy::require(int id) const {
    if (const Container* container = find(id))
        return *container;
    throw no_such_container(std::to_string(id));
}

int Policy::id_of(std::string_view text) const {
    if (!names_pods(text) && (text.empty() || !is_letter(text.front())))
        return require(parse_container_id(text)).id;
    for (const auto& [id, container] : containers_)
        if (container.name == text)
            return id;
    // A pod's name stands for a sidecar only if the pod has no other container.
    for (const bool sidecars : {false, true}) {
        std::optional<int> found;
        for (const auto& [id, container] : containers_)
            if (container.is_sidecar == sidecars && is_called(container, text) &&
                std::exchange(found, id))
                throw Error(fmt::format("more than one container is called {}", in_quotes(text)),
                            "give the id or the name that `condroid-bpf container ls` shows");
        if (found)
            return *found;
    }
    throw no_such_container(in_quotes(text));
}

int Policy::id_or_host(std::string_view text) const {
    return text == host_name || text == "0" ? CONDROID_HOST : id_of(text);
}

int Policy::id_of_any(std::string_view text) const {
    const Container* stopped = find_absent(text);
    return stopped ? stopped->id : id_or_host(text);
}

std::optional<int> Policy::unneeded_absent() const {
    std::set<int> needed;
    for (const auto& [key, share] : shares_)
        if (!absent_.contains(share.to))
            needed.insert(share.from);
    for (const auto& [id, container] : absent_)
        if (!needed.contains(id))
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

    if (std::ranges::any_of(absent_, [&](const auto& entry) {
            return entry.first == id || container.is_restart_of(entry.second);
        })) {
        Policy edited = *this;
        edited.replace_absent(container);
        *this = std::move(edited);
    }
    Container& stored = containers_.try_emplace(id, container).first->second;
    if (!container.name.empty())
        stored.name = container.name;
    if (container.release)
        stored.release = container.release;
    note_shared_pod(stored);
}

void Policy::note_shared_pod(Container& added) {
    added.shares_pod = false;
    if (added.workload.empty() || added.is_sidecar)
        return;
    const std::string_view pod(added.workload.data(), added.workload.rfind('/') + 1);
    for (auto& [id, other] : containers_)
        if (!other.is_sidecar && other.workload.starts_with(pod) &&
            other.workload != added.workload)
            added.shares_pod = other.shares_pod = true;
}

// Where both ids have a share of one pattern, or a feed of one channel, that of `new_id` stays.
void Policy::move_shares_and_feeds(int old_id, int new_id) {
    std::vector<Share> moved;
    std::erase_if(shares_, [&](const auto& entry) {
        if (entry.second.involves(old_id))
            moved.push_back(entry.second);
        return entry.second.involves(old_id);
    });
    for (Share& one : moved) {
        one.to = one.to == old_id ? new_id : one.to;
        one.from = one.from == old_id ? new_id : one.from;
        if (!shares_.contains({one.pattern, one.to}))
            share(std::move(one));
    }
    for (const Channel channel : all_channels)
        if (auto fed = feeds_.extract({channel, old_id}))
            feeds_.try_emplace({channel, new_id}, std::move(fed.mapped()));
}

// The highest free id is the least likely to be asked for next.
void Policy::move_absent_aside(int id) {
    int free_id = CONDROID_MAX_ID;
    while (containers_.contains(free_id) || absent_.contains(free_id))
        --free_id;
    if (free_id == CONDROID_HOST) {
        const auto unneeded = unneeded_absent();
        if (!unneeded)
            throw Error(fmt::format("shares wait for the container that had id {}, and no other id "
                                    "is free for it",
                                    id),
                        fmt::format("drop those shares with `condroid-bpf container rm {}`", id));
        free_id = *unneeded;
        remove_container(free_id);
        if (free_id == id)
            return;
    }
    Container& moved = absent_.emplace(free_id, absent_.at(id)).first->second;
    moved.id = free_id;
    moved.holds_position = false;
    move_shares_and_feeds(id, free_id);
    absent_.erase(id);
}

/// Adds `container` in place of each absent one that it is a restart of, with their shares.
void Policy::replace_absent(const Container& container) {
    if (const auto holder = absent_.find(container.id);
        holder != absent_.end() && !container.is_restart_of(holder->second))
        move_absent_aside(container.id);
    containers_.try_emplace(container.id, container);
    for (const auto& [id, earlier] : Containers(absent_)) {
        if (!container.is_restart_of(earlier))
            continue;
        if (id != container.id)
            move_shares_and_feeds(id, container.id);
        absent_.erase(id);
    }
}

void Policy::add_absent(Container container) {
    const int id = parse_container_id(std::to_string(container.id));
    if (containers_.contains(id))
        throw Error(fmt::format("container {} exists already", id), "use another id");
    // A binding that no process can have, and that differs from every other.
    container.binding = {Binding::Kind::pid_namespace, static_cast<std::uint64_t>(id),
                         container.binding.path};
    // A name belongs to one container, and the present one has it.
    if (std::ranges::any_of(containers_,
                            [&](const auto& other) { return other.second.name == container.name; }))
        container.name.clear();
    add_container(std::move(container));
    absent_.insert(containers_.extract(id));
}

void Policy::mark_absent(int id) {
    Container stopped = require(id);
    containers_.erase(id);
    std::erase_if(shares_, [&](const auto& entry) {
        const Share& share = entry.second;
        return share.to == id && (share.origin == Origin::hook || share.origin == Origin::pod);
    });
    stopped.holds_position = true;
    stopped.hardware = {};
    add_absent(std::move(stopped));
}

void Policy::release_positions(std::optional<int> kept) {
    for (auto& [id, container] : absent_)
        container.holds_position &= id == kept;
}

void Policy::prune_absent() {
    std::set<int> awaited;
    for (const auto& [key, share] : shares_)
        if (waits(share))
            awaited.insert({share.to, share.from});
    for (const auto& [key, fed] : feeds_)
        awaited.insert(key.second);
    std::erase_if(absent_, [&](const auto& entry) {
        return !entry.second.holds_position && !awaited.contains(entry.first);
    });
}

void Policy::remove_container(int id) {
    if (absent_.erase(id) == 0)
        containers_.erase(require(id).id);
    std::erase_if(shares_, [&](const auto& entry) { return entry.second.involves(id); });
    for (const Channel channel : all_channels)
        unfeed(channel, id);
}

void Policy::share(Share share) {
    check_share_pattern(share.pattern);
    if (share.to == CONDROID_TO_HOST && share.from == CONDROID_HOST)
        throw UsageError("the host has its own services already",
                         "say from which container the share is");
    if (share.to == CONDROID_TO_HOST && share.relay)
        throw UsageError("the host cannot get a relayed share",
                         "share the service with the host directly, in a share of its own");
    if (share.to != CONDROID_EVERYONE && share.to != CONDROID_TO_HOST &&
        !absent_.contains(share.to))
        require(share.to);
    if (share.from != CONDROID_HOST) {
        if (!absent_.contains(share.from))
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

void Policy::feed(Channel channel, int to, Feed feed) {
    if (to != CONDROID_EVERYONE && !is_pod_recipient(to) && !absent_.contains(to))
        require(to);
    feeds_.insert_or_assign({channel, to}, std::move(feed));
}

const Feed* Policy::feed_of(const Container& container, Channel channel) const {
    if (!container.hardware.has(hal_of(channel)))
        return nullptr;
    if (const auto own = feeds_.find({channel, container.id}); own != feeds_.end())
        return &own->second;
    for (auto fed = std::reverse_iterator(feeds_.lower_bound({channel, CONDROID_EVERYONE}));
         fed != feeds_.rend() && fed->first.first == channel; ++fed)
        if (container.matches(fed->second.pods))
            return &fed->second;
    const auto common = feeds_.find({channel, CONDROID_EVERYONE});
    return common == feeds_.end() ? nullptr : &common->second;
}

bool is_left_over(const Container& container) {
    return container.origin == Origin::hook && container.binding.state() != Binding::State::running;
}

void mark_left_overs_absent(Policy& policy) {
    std::vector<int> stopped;
    for (const auto& [id, container] : policy.containers())
        if (is_left_over(container))
            stopped.push_back(id);
    for (const int id : stopped)
        policy.mark_absent(id);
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
