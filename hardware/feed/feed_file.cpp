// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/feed_file.h"

#include "base/error.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <ctime>

namespace condroid::hardware {
namespace {

constexpr std::uint32_t feed_magic = 0x31444546; // "FED1"
/// There is room for channels that later versions add.
constexpr std::size_t max_channels = 16;

enum class Playing : std::uint32_t { once, in_loop, live };

struct Header {
    struct List {
        std::uint32_t offset;
        std::uint32_t count;
    };

    Time given_at{};
    std::uint32_t magic = feed_magic;
    Playing playing = Playing::once;
    Time duration{};
    std::array<List, max_channels> lists{};
};

/// The latest value of one writer. It has two copies, so that a reader finds a whole one also if
/// the writer is preempted or killed halfway.
template <typename Value>
class Latest {
public:
    void store(const Value& value) noexcept {
        const std::uint64_t next = sequence_.load(std::memory_order_relaxed) + 1;
        std::atomic_thread_fence(std::memory_order_release);
        copies_[next % 2] = value;
        sequence_.store(next, std::memory_order_release);
    }

    std::optional<Value> load() const noexcept {
        for (int attempt = 0; attempt < 8; ++attempt) {
            const std::uint64_t before = sequence_.load(std::memory_order_acquire);
            const Value value = copies_[before % 2];
            std::atomic_thread_fence(std::memory_order_acquire);
            if (sequence_.load(std::memory_order_relaxed) == before)
                return value;
        }
        return std::nullopt;
    }

private:
    std::atomic<std::uint64_t> sequence_;
    std::array<Value, 2> copies_;
};

/// Here `at` is when a reading expires.
struct LiveFile {
    Header header;
    Latest<std::array<char, 256>> fault;
    Latest<Timed<Position>> position;
    std::array<Latest<Timed<Values>>, max_channels> sensors;
};

/// Where the frames of a camera begin.
constexpr std::size_t frames_offset = 4096;

static_assert(sizeof(Header) == 152 && sizeof(LiveFile) == 3720 && sizeof(Timed<Fix>) == 40 &&
                  sizeof(Timed<Values>) == 24,
              "the file of a feed is a stored format");

template <typename T>
const T& start_of(std::span<const std::byte> file) {
    return *reinterpret_cast<const T*>(file.data());
}

// The fields are copied one by one, so that padding stays zero.
template <typename Value>
void append_list(const std::vector<Timed<Value>>& list, Channel channel, Header& header,
                 std::string& file) {
    std::size_t offset = file.size();
    header.lists.at(index_of(channel)) = {static_cast<std::uint32_t>(offset),
                                          static_cast<std::uint32_t>(list.size())};
    file.resize(offset + list.size() * sizeof list[0]);
    for (const Timed<Value>& entry : list) {
        std::memcpy(&file[offset], &entry.at, sizeof entry.at);
        std::memcpy(&file[offset + sizeof entry.at], &entry.value, sizeof entry.value);
        offset += sizeof entry;
        header.duration = std::max(header.duration, entry.at);
    }
}

/// A moment of a recording: it is `progress` of the way from one entry to the next.
template <typename Value>
struct Step {
    const Value& from;
    const Value* to; ///< null after the last entry
    double progress;
};

template <typename Value>
std::optional<Step<Value>> step_at(std::span<const std::byte> file, Channel channel, Time elapsed) {
    const Header& header = start_of<Header>(file);
    const auto [offset, count] = header.lists.at(index_of(channel));
    if (count == 0 || offset % alignof(Timed<Value>) != 0 || offset > file.size() ||
        count > (file.size() - offset) / sizeof(Timed<Value>))
        return std::nullopt;
    const std::span list(&start_of<Timed<Value>>(file.subspan(offset)), count);

    if (const Time duration = header.duration;
        header.playing == Playing::in_loop && duration > Time())
        elapsed %= duration;
    const auto next = std::ranges::upper_bound(list.subspan(1), elapsed, {}, &Timed<Value>::at);
    const Timed<Value>& last = *std::prev(next);
    if (next == list.end())
        return Step<Value>{last.value, nullptr, 0};
    const auto since_last = [&](Time time) {
        return static_cast<double>(time.count()) - static_cast<double>(last.at.count());
    };
    return Step<Value>{last.value, &next->value,
                       std::clamp(since_last(elapsed) / since_last(next->at), 0.0, 1.0)};
}

template <typename Value>
std::optional<Value> unexpired(const Latest<Timed<Value>>& latest, Time now) {
    const auto reading = latest.load();
    return reading && now < reading->at ? std::optional(reading->value) : std::nullopt;
}

Error damaged_file() {
    return {"the file of a live feed is damaged", "give the feed again"};
}

Fix fix_at(const Step<Fix>& step) {
    Fix fix = step.from;
    if (!step.to)
        fix.speed = 0;
    if (!step.to || !step.to->is_valid())
        return fix;
    // The shorter way may lead across the 180th meridian.
    const double east = std::remainder(step.to->longitude - fix.longitude, 360);
    fix.longitude = std::remainder(fix.longitude + east * step.progress, 360);
    fix.latitude = std::lerp(fix.latitude, step.to->latitude, step.progress);
    if (!std::isnan(step.to->altitude))
        fix.altitude =
            std::lerp(fix.altitude, step.to->altitude, static_cast<float>(step.progress));
    return fix;
}

} // namespace

Time boot_time() noexcept {
    timespec now{};
    ::clock_gettime(CLOCK_BOOTTIME, &now);
    return std::chrono::seconds(now.tv_sec) + Time(now.tv_nsec);
}

std::string encode(const Recording& recording) {
    Header header{.playing = recording.loop ? Playing::in_loop : Playing::once};
    std::string file(sizeof header, '\0');
    append_list(recording.route, Channel::gps, header, file);
    for (const auto& [sensor, list] : recording.samples)
        append_list(list, sensor, header, file);
    std::memcpy(file.data(), &header, sizeof header);
    return file;
}

std::string encode_live_feed() {
    const Header header{.playing = Playing::live};
    std::string file(sizeof(LiveFile), '\0');
    std::memcpy(file.data(), &header, sizeof header);
    return file;
}

std::string encode(PictureView still) {
    std::string file = encode(Recording());
    file.resize(frames_offset + frame_table_size + picture_bytes(still.size));
    store_still(std::as_writable_bytes(std::span(file)).subspan(frames_offset), still);
    return file;
}

// All slots are there from the start, so that a full /run refuses the feed and not a frame.
std::string encode_live_camera() {
    std::string file = encode_live_feed();
    file.resize(frames_offset + frames_size(frame_slots));
    return file;
}

std::optional<FeedView> FeedView::of(std::span<const std::byte> file) {
    if (file.size() < sizeof(Header) || start_of<Header>(file).magic != feed_magic)
        return std::nullopt;
    return FeedView(file);
}

Time FeedView::given_at() const {
    return start_of<Header>(file_).given_at;
}

bool FeedView::is_live() const {
    return start_of<Header>(file_).playing == Playing::live && file_.size() >= sizeof(LiveFile);
}

std::optional<Position> FeedView::position(Time start, Time now) const {
    if (is_live())
        return unexpired(start_of<LiveFile>(file_).position, now);
    const auto step = step_at<Fix>(file_, Channel::gps, now - start);
    return step ? std::optional(Position{fix_at(*step)}) : std::nullopt;
}

std::optional<Values> FeedView::values(Channel sensor, Time start, Time now) const {
    if (is_live())
        return unexpired(start_of<LiveFile>(file_).sensors.at(index_of(sensor)), now);
    const auto step = step_at<Values>(file_, sensor, now - start);
    if (!step)
        return std::nullopt;
    Values values = step->from;
    if (step->to && !reports_on_change(sensor))
        for (std::size_t axis = 0; axis < values.size(); ++axis)
            values[axis] =
                std::lerp(values[axis], (*step->to)[axis], static_cast<float>(step->progress));
    return values;
}

std::optional<Frame> FeedView::frame() const {
    return latest_frame(file_.subspan(std::min(frames_offset, file_.size())));
}

std::string FeedView::fault() const {
    const auto text = is_live() ? start_of<LiveFile>(file_).fault.load() : std::nullopt;
    return text ? std::string(text->begin(), std::ranges::find(*text, '\0')) : "";
}

LiveFeed::LiveFeed(int file) : file_(file, Mapping::Access::write) {
    if (!file_)
        throw os_error("map the file of a feed");
    if (const auto checked = FeedView::of(file_.bytes()); !checked || !checked->is_live())
        throw damaged_file();
}

void LiveFeed::publish(const Position& position, Time lifetime) noexcept {
    file_.as<LiveFile>().position.store({boot_time() + lifetime, position});
}

void LiveFeed::publish(Channel sensor, const Values& values, Time lifetime) noexcept {
    file_.as<LiveFile>().sensors[index_of(sensor)].store({boot_time() + lifetime, values});
}

void LiveFeed::set_fault(std::string_view text) noexcept {
    std::array<char, 256> stored{};
    text.copy(stored.data(), stored.size() - 1);
    file_.as<LiveFile>().fault.store(stored);
}

std::span<std::byte> LiveFeed::frames() const {
    if (file_.bytes().size() < frames_offset + frames_size(frame_slots))
        throw damaged_file();
    return file_.bytes().subspan(frames_offset);
}

FeedView LiveFeed::view() const {
    return FeedView::of(file_.bytes()).value();
}

} // namespace condroid::hardware
