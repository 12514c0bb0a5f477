// SPDX-License-Identifier: Apache-2.0
#include "binder/device.h"

#include "base/shell.h"
#include "binder/thread_state.h"
#include "binder/write_read.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <thread>

namespace condroid::binder {
namespace {

/// A larger buffer is freed at once, as it may take room that the next reply needs.
constexpr std::size_t largest_spent_buffer = 4096;

/// The driver releases a manager in deferred work, a moment after its process has ended. Under load
/// that can take long, so a manager for which the driver reports calls as dead gets more attempts.
constexpr int claim_attempts = 50;
constexpr int claim_attempts_after_death = 1000;
constexpr std::chrono::milliseconds claim_interval{20};

std::string ask_doctor(const std::string& path) {
    return fmt::format("`condroid-bpf doctor --device {}` says how to get it", shell_word(path));
}

/// Both drivers keep a device for the user id of its first manager, for as long as the device
/// exists. The guard denies a container's claim with the same errno.
std::string how_to_be_allowed_to_manage(const std::string& path) {
    std::error_code unknown;
    const std::filesystem::path node = std::filesystem::canonical(path, unknown);
    return fmt::format(
        "if this is a container, run it on the host. Otherwise the driver keeps the device for "
        "another user who has managed it, as Android's own manager does with uid 1000; so {}",
        node.parent_path() == "/dev/binderfs"
            ? fmt::format("make it anew with `rm {} && condroid-bpf setup --device {}`",
                          shell_word(node.native()), shell_word(path))
            : "reboot and start this manager before any Android, or name another device to the "
              "manager and to `condroid-bpf load --device`");
}

Fd open_binder(const std::string& path) {
    Fd fd(::open(path.c_str(), O_RDWR | O_CLOEXEC | O_NOCTTY));
    if (!fd && errno == ENOENT)
        throw Error(fmt::format("there is no binder device {}", path), ask_doctor(path), ENOENT);
    if (!fd && errno == EACCES)
        throw os_error("open " + path, EACCES,
                       fmt::format("run as root, or allow all users with `chmod 666 {}`", path));
    if (!fd && errno != EISDIR && errno != ENODEV && errno != ENXIO)
        throw os_error("open " + path);

    binder_version version{};
    if (!fd || ::ioctl(fd.get(), BINDER_VERSION, &version) < 0)
        throw Error(fmt::format("{} is not a binder device", path), ask_doctor(path));
    if (version.protocol_version != BINDER_CURRENT_PROTOCOL_VERSION)
        throw Error(fmt::format("{} speaks binder protocol {}", path, version.protocol_version),
                    "use a kernel with the 64-bit binder protocol, version 8");
    return fd;
}

void* map_buffer(int fd, std::size_t size, const std::string& path) {
    void* address = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_NORESERVE, fd, 0);
    if (address == MAP_FAILED)
        throw os_error("map " + path);
    return address;
}

} // namespace

Reply::Reply(Device& device, const binder_transaction_data& record) noexcept
    : Reader(view_of(record), &device), buffer_(view().data.data(), {&device, view().data.size()}) {
    if (record.flags & TF_STATUS_CODE)
        fail(static_cast<Status>(int32()));
}

void Reply::FreeBuffer::operator()(const std::byte* buffer) const noexcept {
    device->free_buffer(address_of(buffer), size);
}

void Device::Unmap::operator()(void* address) const noexcept {
    ::munmap(address, size);
}

Device::Device(std::string path, std::size_t buffer_size)
    : path_(std::move(path)), fd_(open_binder(path_)),
      mapping_(map_buffer(fd_.get(), buffer_size, path_), {buffer_size}) {}

Device::~Device() {
    // The objects may own remotes, which need the rest of the device to go.
    std::exchange(published_, {}).clear();
}

Reply Device::call(std::uint32_t handle, std::uint32_t code, ParcelView request,
                   const CallOptions& options) {
    return ThreadState(*this).call(handle, code, request, options);
}

std::uint64_t Device::number() const {
    struct stat status {};
    if (::fstat(fd(), &status) < 0)
        throw os_error("examine " + path_);
    return status.st_rdev;
}

int Device::last_error() const noexcept {
    binder_extended_error error{};
    return ::ioctl(fd(), BINDER_GET_EXTENDED_ERROR, &error) < 0 ? 0 : -error.param;
}

void Device::become_manager(std::shared_ptr<Object> object) {
    // Both entries are made now, so that no later lack of memory can leave a call without a target.
    hold(*object);
    {
        const std::lock_guard lock(mutex_);
        published_[0] = {std::move(object), 1};
    }
    const auto may_be_released = [this](int attempt) {
        return attempt < claim_attempts ||
               (attempt < claim_attempts_after_death &&
                call(manager_handle, ping_code, {}, one_way).status() == Status::dead_object);
    };
    for (int attempt = 1; ::ioctl(fd(), BINDER_SET_CONTEXT_MGR, 0) < 0; ++attempt) {
        const int cause = errno;
        if (cause == EBUSY && may_be_released(attempt)) {
            std::this_thread::sleep_for(claim_interval);
            continue;
        }
        if (cause == EBUSY)
            throw Error(fmt::format("{} has a service manager already", path_),
                        "use that one, stop it first, or choose another device", cause);
        throw os_error("become the service manager of " + path_, cause,
                       cause == EPERM ? how_to_be_allowed_to_manage(path_) : "");
    }
}

// The number stays taken, so that a thread which still uses it cannot reach some other file.
void Device::disconnect() {
    const Fd placeholder(::open("/", O_PATH | O_CLOEXEC));
    if (!placeholder || ::dup3(placeholder.get(), fd(), O_CLOEXEC) < 0)
        throw os_error("close " + path_);
    mapping_.reset();
}

void Device::free_request(const void* buffer) noexcept {
    send(Commands().put(BC_FREE_BUFFER, address_of(buffer)));
    ::ioctl(fd(), BINDER_THREAD_EXIT, 0);
}

std::shared_ptr<Remote> Device::remote(std::uint32_t handle) {
    for (;; std::this_thread::yield()) {
        const std::lock_guard lock(mutex_);
        // The entry comes first, since a Remote that was destroyed here would take the lock again.
        const auto [entry, is_new] = remotes_.try_emplace(handle);
        if (!is_new) {
            if (auto shared = entry->second.lock())
                return shared;
            continue; // Another thread is in its destructor.
        }
        try {
            auto made = std::make_shared<Remote>(*this, handle, ++remotes_made_);
            entry->second = made;
            send(Commands().put(BC_INCREFS, handle).put(BC_ACQUIRE, handle));
            return made;
        } catch (const std::bad_alloc&) {
            remotes_.erase(entry);
            throw;
        }
    }
}

void Device::forget_remote(std::uint32_t handle, Commands& commands) noexcept {
    const std::lock_guard lock(mutex_);
    remotes_.erase(handle);
    send(commands.put(BC_RELEASE, handle).put(BC_DECREFS, handle));
}

void Device::report_death(binder_uintptr_t cookie) {
    std::shared_ptr<Remote> dead;
    {
        const std::lock_guard lock(mutex_);
        if (const auto known = remotes_.find(static_cast<std::uint32_t>(cookie));
            known != remotes_.end())
            dead = known->second.lock();
    }
    if (dead && dead->death_request().cookie == cookie)
        dead->report_death();
}

std::shared_ptr<Object> Device::local(binder_uintptr_t cookie) {
    const std::lock_guard lock(mutex_);
    const auto known = published_.find(cookie);
    return known == published_.end() ? nullptr : known->second.object;
}

void Device::hold(Object& object) {
    const std::lock_guard lock(mutex_);
    Published& entry = published_[address_of(&object)];
    entry.object = object.shared_from_this();
    ++entry.holds;
}

void Device::let_go(binder_uintptr_t cookie) {
    std::shared_ptr<Object> last; // Its destructor runs outside the lock.
    const std::lock_guard lock(mutex_);
    const auto known = published_.find(cookie);
    if (known != published_.end() && --known->second.holds == 0) {
        last = std::move(known->second.object);
        published_.erase(known);
    }
}

void Device::abandon_call(ParcelView request) {
    // BINDER_THREAD_EXIT drops the call, whose reply would otherwise answer the next one. It also
    // drops the BR_INCREFS for the objects that were sent, so those must be kept for good.
    for (const BinderRef& sent : request.objects)
        if (auto* object = dynamic_cast<Object*>(sent.get()))
            hold(*object);
    ::ioctl(fd(), BINDER_THREAD_EXIT, 0);
    ++abandoned_calls_;
}

void Device::put_spent_buffer(Commands& commands) noexcept {
    if (const binder_uintptr_t buffer = spent_buffer_.exchange(0))
        commands.put(BC_FREE_BUFFER, buffer);
}

void Device::free_buffer(binder_uintptr_t buffer, std::size_t size) noexcept {
    std::uintptr_t none = 0;
    if (size > largest_spent_buffer ||
        !spent_buffer_.compare_exchange_strong(none, static_cast<std::uintptr_t>(buffer)))
        send(Commands().put(BC_FREE_BUFFER, buffer));
}

void Device::send(Commands& commands) noexcept {
    put_spent_buffer(commands);
    binder_write_read transfer{.write_size = commands.size(),
                               .write_buffer = address_of(commands.data())};
    // These commands fail only on a handle that is gone, which leaves nothing to undo.
    while (condroid_write_read(fd(), &transfer) < 0 && errno == EINTR) {
    }
}

} // namespace condroid::binder
