// SPDX-License-Identifier: Apache-2.0
// HIDL's wire format, for the tracer: `inspect_hidl DEVICE manager|service|client`. It uses the
// driver directly, since the binder library has no buffer objects. It frees no buffer.
#include "base/error.h"
#include "base/file.h"

#include <array>
#include <cstring>
#include <deque>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/android/binder.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <vector>

using namespace condroid;

namespace {

constexpr const char* manager_1_0 = "android.hidl.manager@1.0::IServiceManager";
constexpr const char* manager_1_2 = "android.hidl.manager@1.2::IServiceManager";
constexpr const char* base = "android.hidl.base@1.0::IBase";
constexpr const char* light = "test.light@2.0::ILight";
enum Code : std::uint32_t { get = 1, list = 4, list_by_interface, watch, add_with_chain = 12 };
constexpr std::uint32_t interface_chain = 0x0f43484e;

/// The layout of hidl_string and of hidl_vec.
struct Header {
    const void* content;
    std::uint64_t size;
};

template <typename T>
void append(std::string& bytes, const T& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <typename T>
T read_at(binder_uintptr_t address) {
    T value;
    std::memcpy(&value, reinterpret_cast<const void*>(address), sizeof value);
    return value;
}

struct Message {
    /// A reply begins with its status.
    Message() : data(4, '\0') {}
    explicit Message(const char* interface) : data(interface) {
        data.resize((data.size() + 4) / 4 * 4);
    }

    template <typename Object>
    std::size_t object(const Object& value) {
        offsets.push_back(data.size());
        append(data, value);
        return offsets.size() - 1;
    }

    std::size_t buffer(const void* address, std::size_t size, std::optional<std::size_t> parent) {
        buffers_size += (size + 7) / 8 * 8;
        return object(
            binder_buffer_object{{BINDER_TYPE_PTR},
                                 parent ? std::uint32_t{BINDER_BUFFER_FLAG_HAS_PARENT} : 0,
                                 reinterpret_cast<binder_uintptr_t>(address),
                                 size,
                                 parent.value_or(0)});
    }

    Message& string(const char* text, std::optional<std::size_t> parent = std::nullopt) {
        const Header& header = headers.emplace_back(Header{text, std::strlen(text)});
        buffer(text, header.size + 1, buffer(&header, sizeof header, parent));
        return *this;
    }

    Message& vector_of(const char* only_text) {
        return string(only_text,
                      buffer(&headers.emplace_back(Header{nullptr, 1}), sizeof(Header), {}));
    }

    std::string data;
    std::vector<binder_size_t> offsets;
    std::deque<Header> headers;
    std::size_t buffers_size = 0;
};

class Connection {
public:
    explicit Connection(const std::string& path) : fd_(open_file(path, O_RDWR)) {
        if (::mmap(nullptr, 1 << 20, PROT_READ, MAP_PRIVATE, fd_.get(), 0) == MAP_FAILED)
            throw os_error("map " + path);
    }

    void become_manager() {
        if (::ioctl(fd_.get(), BINDER_SET_CONTEXT_MGR, 0) < 0)
            throw os_error("become the manager");
    }

    binder_transaction_data call(std::uint32_t handle, std::uint32_t code, const Message& request) {
        return exchange(command(BC_TRANSACTION_SG, handle, code, request));
    }

    template <typename Answer>
    [[noreturn]] void serve(Answer answer) {
        fmt::print("ready\n");
        std::fflush(stdout);
        std::string commands;
        append(commands, std::uint32_t{BC_ENTER_LOOPER});
        for (binder_transaction_data request = exchange(commands);;) {
            const Message reply = answer(request);
            request = exchange(command(BC_REPLY_SG, 0, 0, reply));
        }
    }

private:
    static std::string command(std::uint32_t number, std::uint32_t handle, std::uint32_t code,
                               const Message& message) {
        binder_transaction_data_sg record{{.target = {.handle = handle},
                                           .code = code,
                                           .data_size = message.data.size(),
                                           .offsets_size = 8 * message.offsets.size()},
                                          message.buffers_size};
        record.transaction_data.data.ptr = {
            reinterpret_cast<binder_uintptr_t>(message.data.data()),
            reinterpret_cast<binder_uintptr_t>(message.offsets.data())};
        std::string bytes;
        append(bytes, number);
        append(bytes, record);
        return bytes;
    }

    /// Writes the commands, and reads until a transaction or a reply comes.
    binder_transaction_data exchange(const std::string& commands) {
        std::array<char, 256> returns{};
        binder_write_read io{.write_size = commands.size(),
                             .write_buffer = reinterpret_cast<binder_uintptr_t>(commands.data()),
                             .read_size = returns.size(),
                             .read_buffer = reinterpret_cast<binder_uintptr_t>(returns.data())};
        for (;; io.read_consumed = 0) {
            if (::ioctl(fd_.get(), BINDER_WRITE_READ, &io) < 0 && errno != EINTR)
                throw os_error("talk to the driver");
            for (auto at = io.read_buffer; at < io.read_buffer + io.read_consumed;) {
                const auto number = read_at<std::uint32_t>(at);
                if (number == BR_TRANSACTION || number == BR_REPLY)
                    return read_at<binder_transaction_data>(at + 4);
                if (number == BR_DEAD_REPLY || number == BR_FAILED_REPLY)
                    throw std::runtime_error("the driver has failed a call");
                at += 4 + _IOC_SIZE(number);
            }
        }
    }

    Fd fd_;
};

template <typename Object>
Object object_in(const binder_transaction_data& record, std::size_t index) {
    return read_at<Object>(record.data.ptr.buffer +
                           read_at<binder_size_t>(record.data.ptr.offsets + 8 * index));
}

/// It holds one service, as the instance "default". Like the real one, it logs what is not HIDL.
void manage(Connection& connection) {
    flat_binder_object service{};
    connection.become_manager();
    connection.serve([&](const binder_transaction_data& request) {
        Message reply;
        if (request.data_size == 0 || read_at<char>(request.data.ptr.buffer) != 'a')
            fmt::print(stderr, "hwservicemanager got a request that is not HIDL\n");
        else if (request.code == add_with_chain)
            service = object_in<flat_binder_object>(request, 2);
        else if (request.code == get &&
                 read_at<char>(object_in<binder_buffer_object>(request, 3).buffer) == 'd')
            reply.object(service);
        return reply;
    });
}

void provide(Connection& connection) {
    Message request(manager_1_2);
    request.string("default").object(flat_binder_object{.hdr = {BINDER_TYPE_BINDER}, .binder = 8});
    connection.call(0, add_with_chain, request.vector_of(light));
    connection.serve([](const binder_transaction_data&) { return Message(); });
}

void use(Connection& connection) {
    connection.call(0, interface_chain, Message(base));
    connection.call(0, list, Message(manager_1_0));
    connection.call(0, list_by_interface, Message(manager_1_0).string(light));
    connection.call(0, watch, Message(manager_1_0).string(light).string(""));
    connection.call(0, get, Message(manager_1_0).string(light).string("spare"));
    const auto reply =
        connection.call(0, get, Message(manager_1_0).string(light).string("default"));
    const std::uint32_t handle = object_in<flat_binder_object>(reply, 0).handle;
    connection.call(handle, 2, Message(light));
    connection.call(handle, interface_chain, Message(base));
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    Connection connection(words.at(0));
    (words.at(1) == "manager" ? manage : words.at(1) == "service" ? provide : use)(connection);
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
