// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/inputs.h"

#include "base/error.h"
#include "hardware/feed/values.h"
#include "policy/run_paths.h"

#include <atomic>
#include <fcntl.h>

namespace condroid::hardware {
namespace {

namespace names = run_paths::in_hardware;

Fd open_in(const Fd& folder, const std::string& name, int access) {
    return Fd(::openat(folder.get(), name.c_str(), access | O_NONBLOCK | O_CLOEXEC));
}

} // namespace

Inputs::Inputs(Fd folder, WorkerState& state, std::function<bool()> is_in_front, Mapping pictures)
    : folder_(std::move(folder)), generation_(open_in(folder_, names::generation, O_RDONLY).get(),
                                              0, sizeof(std::uint64_t), Mapping::Access::read),
      is_in_front_(std::move(is_in_front)), pictures_(std::move(pictures)), state_(state) {
    if (!generation_)
        throw os_error("read the list of feeds");
    if (state_.first_start == Time())
        state_.first_start = boot_time();
    for (WorkerState::OfChannel& channel : state_.channels)
        channel.listening = 0;
}

bool Inputs::open_feed(Channel channel) {
    Link& link = links_.at(index_of(channel));
    link.feed.reset();
    link.file = {};
    const std::string name(name_of(channel));
    Fd file = open_in(folder_, name, O_RDONLY);
    link.follows_front = !file && errno == ENOENT;
    if (link.follows_front)
        file = open_in(folder_, name + names::front_suffix, O_RDONLY);
    if (!file)
        return errno == ENOENT;
    link.file = std::make_shared<Mapping>(file.get(), Mapping::Access::read);
    link.feed = FeedView::of(link.file->bytes());
    if (*link.file && !link.feed)
        errno = EBADMSG;
    return link.feed.has_value();
}

// The new descriptor is opened before the old one is closed, so the source sees no end of file.
// The byte wakes the daemon, if the source is not running.
bool Inputs::update_listeners(Channel channel) {
    Link& link = links_.at(index_of(channel));
    if (!state_.of(channel).listening || is_set_inside(channel) || !link.feed ||
        !link.feed->is_live()) {
        link.listeners.reset();
        return true;
    }
    link.listeners =
        open_in(folder_, std::string(name_of(channel)) + names::listeners_suffix, O_RDWR);
    return link.listeners && (::write(link.listeners.get(), "", 1) == 1 || errno == EAGAIN);
}

void Inputs::follow_links() {
    const std::uint64_t generation = generation_.as<const std::atomic<std::uint64_t>>();
    if (followed_ == generation)
        return;
    followed_ = generation;
    state_.feed_error = 0;
    for (const Channel channel : all_channels)
        if (!open_feed(channel) || !update_listeners(channel)) {
            state_.feed_error = errno;
            followed_.reset();
        }
}

// A value that a later feed has replaced must not come back when that feed ends.
bool Inputs::is_set_inside(Channel channel) {
    Time& set_at = state_.of(channel).set_at;
    if (const auto& feed = links_.at(index_of(channel)).feed; feed && feed->given_at() > set_at)
        set_at = {};
    return set_at != Time();
}

const FeedView* Inputs::feed_of(Channel channel) const {
    const Link& link = links_.at(index_of(channel));
    return link.feed && (!link.follows_front || is_in_front_()) ? &*link.feed : nullptr;
}

// A route that has waited for its container must not be over when that starts.
Time Inputs::start_of(const FeedView& feed) const {
    return std::max(feed.given_at(), state_.first_start);
}

Position Inputs::position(Time now) {
    const std::lock_guard lock(mutex_);
    follow_links();
    if (is_set_inside(Channel::gps))
        return {state_.of(Channel::gps).fix};
    const FeedView* feed = feed_of(Channel::gps);
    return feed ? feed->position(start_of(*feed), now).value_or(Position()) : Position();
}

Values Inputs::values(Channel sensor, Time now) {
    const std::lock_guard lock(mutex_);
    follow_links();
    std::optional<Values> found;
    if (is_set_inside(sensor))
        found = state_.of(sensor).values;
    else if (const FeedView* feed = feed_of(sensor))
        found = feed->values(sensor, start_of(*feed), now);
    if (sensor != Channel::step_counter)
        return found ? *found : at_rest(sensor);
    if (found)
        state_.steps = found->front();
    return {state_.steps};
}

std::span<std::byte> Inputs::pictures_of(Channel camera) const {
    return pictures_.bytes().subspan(camera == camera_channels.front() ? 0 : frames_size(1),
                                     frames_size(1));
}

Scene Inputs::scene(Channel camera, Time since) {
    const std::lock_guard lock(mutex_);
    follow_links();
    if (const auto own = is_set_inside(camera) ? latest_frame(pictures_of(camera)) : std::nullopt)
        return {Scene::Kind::frame, *own, state_.of(camera).set_at};
    const Link& link = links_.at(index_of(camera));
    if (!link.feed)
        return {Scene::Kind::no_feed};
    // The frame is chosen first, so none that was taken after a switch goes to the old front.
    const std::optional<Frame> frame = link.feed->frame();
    if (!feed_of(camera))
        return {Scene::Kind::unplugged};
    if (!frame || (link.feed->is_live() && frame->at < since))
        return {Scene::Kind::no_frame_yet};
    return {Scene::Kind::frame, *frame, link.feed->given_at(), link.file};
}

Fd Inputs::open_front_feed(Channel channel) {
    const std::lock_guard lock(mutex_);
    follow_links();
    return is_set_inside(channel)
               ? Fd()
               : open_in(folder_, std::string(name_of(channel)) + names::front_suffix, O_RDONLY);
}

Fd Inputs::open_changes() const {
    return open_in(folder_, names::changes, O_RDWR);
}

// If the FIFO is full, its reader will wake anyway.
void Inputs::announce_change() const {
    std::ignore = ::write(open_changes().get(), "", 1);
}

void Inputs::set_listening(Channel channel, bool listening) {
    const std::lock_guard lock(mutex_);
    state_.of(channel).listening = listening;
    follow_links();
    if (!update_listeners(channel))
        followed_.reset();
}

void Inputs::count_delivered(Channel channel) {
    const std::lock_guard lock(mutex_);
    ++state_.of(channel).delivered;
}

void Inputs::note_unknown_buffers() {
    const std::lock_guard lock(mutex_);
    state_.has_unknown_buffers = true;
}

// The links are opened anew, so that a source runs only for those who get its data.
void Inputs::mark_set_inside(Channel channel) {
    state_.of(channel).set_at = boot_time();
    followed_.reset();
    announce_change();
}

void Inputs::set(const Fix& fix) {
    const std::lock_guard lock(mutex_);
    state_.of(Channel::gps).fix = fix;
    mark_set_inside(Channel::gps);
}

void Inputs::set(Channel sensor, const Values& values) {
    const std::lock_guard lock(mutex_);
    state_.of(sensor).values = values;
    mark_set_inside(sensor);
}

void Inputs::set(Channel camera, PictureView picture) {
    const std::lock_guard lock(mutex_);
    store_still(pictures_of(camera), picture);
    mark_set_inside(camera);
}

void Inputs::reset() {
    const std::lock_guard lock(mutex_);
    for (WorkerState::OfChannel& channel : state_.channels)
        channel.set_at = {};
    followed_.reset();
    announce_change();
}

} // namespace condroid::hardware
