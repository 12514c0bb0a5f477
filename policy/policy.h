// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"
#include "policy/binding.h"
#include "policy/feed_source.h"
#include "policy/pod.h"

#include <map>
#include <memory>
#include <optional>
#include <string_view>

namespace condroid {

/// A table with this many shares takes 9 MiB of kernel memory.
inline constexpr std::size_t max_shares = 20000;
inline constexpr std::size_t max_container_name = 64;

/// What created a container or a share, so that `apply` and the hooks each remove only their own.
/// The numbers are stored, so add new values only at the end.
/// `pod` is for a share that the file gives to each pod that matches a pattern.
enum class Origin : std::uint8_t { command, run, hook, file, pod };
const char* to_string(Origin origin);
constexpr bool is_declared(Origin origin) {
    return origin == Origin::file || origin == Origin::pod;
}

struct Container {
    int id = 0;
    std::string name; ///< may be empty
    Binding binding;
    Origin origin = Origin::command;
    std::string tag; ///< the engine's name for it, such as an OCI container's id
    /// Overrides the release that `manager --containers` reads from the container's build.prop.
    std::optional<binder::Release> release;
    /// Under Kubernetes, which changes `tag` at each restart: its PodContainer::full_name().
    std::string workload;
    /// What the engine's users call it, or "". It need not be unique, and gives no right to a
    /// share.
    std::string engine_name;
    /// Of an absent container: it has stopped, and keeps its position in the stack for a restart.
    bool holds_position = false;
    /// It is no restart of the container that last had its id, and so does not get that position.
    bool is_new = false;
    /// The HALs that the host serves to it, and the path of the binder device on which it does.
    Hardware hardware;
    std::string hardware_device;
    /// It is in a pod, and is not the container that the pod's annotations are for.
    bool is_sidecar = false;
    /// Its pod has another container that is no sidecar. Policy derives this; it is not stored.
    bool shares_pod = false;

    std::optional<PodContainer> in_pod() const { return PodContainer::parse(workload); }
    bool matches(const std::string& pods) const {
        return pod_pattern_matches(pods, workload, is_sidecar);
    }
    /// Whether both are in pods, and those are of different namespaces.
    bool is_in_other_namespace(const Container& other) const;

    /// The name for tables: its own, or else that of its pod or its engine. It may be empty.
    std::string shown_name() const;

    /// Whether this is a new start of `earlier`: it has the same name and no other namespace, it is
    /// the same container of an engine or of `run`, or a user has bound it to the same cgroup path.
    bool is_restart_of(const Container& earlier) const;
};

/// How the clients of a relayed share reach the service.
struct RelayOptions {
    bool front = false;               ///< only the front container finds the name
    std::optional<std::uint32_t> uid; ///< that the service sees, in place of the client's own
    std::string permission;           ///< that the client's own container must grant; may be empty

    bool operator==(const RelayOptions&) const = default;
};

struct Share {
    std::string pattern;        ///< a service name, or a prefix and `*`
    int to = CONDROID_EVERYONE; ///< the recipient: all, a container or CONDROID_TO_HOST
    int from = CONDROID_HOST;
    Origin origin = Origin::command;
    std::optional<RelayOptions> relay; ///< none for a direct share
    bool keep_own = false;             ///< the recipient still starts its own server of this name

    bool involves(int container) const { return to == container || from == container; }
    bool operator==(const Share&) const = default;
};

/// What a channel of one container, or of all, is fed from. A source that feeds several channels or
/// containers has an equal Feed for each.
struct Feed {
    /// When it was given, in nanoseconds of CLOCK_BOOTTIME. This also names its files.
    std::uint64_t id = 0;
    FeedSource source;
    bool live = false;  ///< a process keeps its file up to date
    bool front = false; ///< only the front container gets the data
    Origin origin = Origin::command;
    /// The content of its file, until edit_policy() has stored that.
    std::shared_ptr<const std::string> data;
    /// The pattern of the pods that get it, if its recipient is_pod_recipient().
    std::string pods;
};

/// The recipients -1, -2 and so on each stand for a pattern of pods. Of those that match a
/// container, the first one feeds it.
constexpr bool is_pod_recipient(int to) {
    return to < 0;
}

/// Whether a share's pattern matches a name. `name` may be a narrower pattern.
constexpr bool pattern_matches(std::string_view pattern, std::string_view name) {
    return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                  : name == pattern;
}

/// "all", "host" or the id.
std::string describe_recipient(int to);
/// The same, or the feed's pattern of pods.
std::string describe_recipient(int to, const Feed& feed);
/// "host" or the id.
std::string describe_owner(int from);

/// These three throw UsageError with the cause.
int parse_container_id(std::string_view text);
void check_container_name(std::string_view name);
void check_share_pattern(std::string_view pattern);
bool is_valid_container_name(std::string_view name);

/// The containers, the shares and the feeds. An edit that throws Error has changed nothing.
///
/// A container that has stopped, or is declared and has not started yet, is *absent*. It has an id
/// but no processes, so a lookup through one of its shares misses, and those shares *wait*. They
/// pass to the next container that is a restart of it. If any other container takes the id, the
/// absent one moves to a free id with its shares. Its feeds wait and move in the same way.
class Policy {
public:
    using Containers = std::map<int, Container>;
    using Shares = std::map<std::pair<std::string, int>, Share>; ///< by pattern and `to`
    using Feeds = std::map<std::pair<Channel, int>, Feed>;       ///< by channel and recipient

    const Containers& containers() const { return containers_; }
    const Containers& absent() const { return absent_; }
    /// Includes the shares that wait.
    const Shares& shares() const { return shares_; }
    const Feeds& feeds() const { return feeds_; }

    /// Returns null for an absent container.
    const Container* find(int id) const;
    /// The absent container that is given by name or number, or null.
    const Container* find_absent(std::string_view text) const;
    bool waits(const Share& share) const {
        return absent_.contains(share.to) || absent_.contains(share.from);
    }
    /// The id of an existing container that is given by name or number, or else by an engine's name
    /// or a pod's that no other has.
    int id_of(std::string_view text) const;
    /// Like id_of(), but also accepts "host" and "0".
    int id_or_host(std::string_view text) const;
    /// Like id_or_host(), but also accepts an absent container, as a share or a feed may name one.
    int id_of_any(std::string_view text) const;
    /// An absent container that can be removed to free an id, because no name is shared from it
    /// with anyone who is present.
    std::optional<int> unneeded_absent() const;

    /// Adds a container that is there already; one that starts goes through start_container().
    /// Adding a container again with the same binding only gives it the new name and release.
    void add_container(Container container);
    /// Adds a container as absent. Its id must not be that of a present one.
    void add_absent(Container container);
    /// Makes a container absent, and has it hold its position. The shares that it asked its hook
    /// for or got as a pod are dropped, since its next start makes them again.
    void mark_absent(int id);
    /// Takes every absent container out of the stack, but for `kept`.
    void release_positions(std::optional<int> kept);
    /// Forgets the absent containers that hold no position, and that no share or feed waits for.
    void prune_absent();
    /// Removes a present or absent container, the shares to and from it, and its feeds.
    void remove_container(int id);

    /// Replaces a share with the same pattern and `to`.
    void share(Share share);
    /// Removes the pattern's share to `to`. Without `to`, removes every share of the pattern.
    void unshare(const std::string& pattern, std::optional<int> to = std::nullopt);

    /// Replaces the feed of the same channel and recipient, which is a container, pods or
    /// CONDROID_EVERYONE.
    void feed(Channel channel, int to, Feed feed);
    /// Returns whether there was such a feed.
    bool unfeed(Channel channel, int to) { return feeds_.erase({channel, to}) > 0; }
    /// The feed that a container gets: its own, or else its pod's, or else that for all. Returns
    /// null if there is none, or if the container lacks the HAL.
    const Feed* feed_of(const Container& container, Channel channel) const;

private:
    const Container& require(int id) const;
    void check_unique(const Container& wanted) const;
    void note_shared_pod(Container& added);
    void move_shares_and_feeds(int old_id, int new_id);
    void move_absent_aside(int id);
    void replace_absent(const Container& container);

    Containers containers_;
    Containers absent_;
    Shares shares_;
    Feeds feeds_;
};

/// Whether a hook made the container, and it has stopped since.
bool is_left_over(const Container& container);
/// Makes every left-over container absent, also if its runtime was killed and ran no hook.
void mark_left_overs_absent(Policy& policy);

/// Throws Error if the container has processes, which `action` would turn into the host's.
/// `how_to_force` tells the user how to proceed anyway.
void require_no_processes(const Container& container, std::string_view action,
                          std::string_view how_to_force = "add --force");

} // namespace condroid
