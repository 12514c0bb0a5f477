// SPDX-License-Identifier: Apache-2.0
#include "tests/stack/support.h"

#include <algorithm>
#include <array>
#include <climits>
#include <map>
#include <numeric>
#include <optional>
#include <random>
#include <sys/mman.h>

using namespace condroid::test;

static_assert(CONTAINER_REGISTER == 0x40046301);
static_assert(CONTAINER_GET_FRONT_ID == 0x80046302);
static_assert(CONTAINER_SET_FRONT_ID == 0x40046303);
static_assert(CONTAINER_GET_STACK_POS == 0xC0046304);
static_assert(CONTAINER_WAIT_FOR_NEW_POS == 0xC0046305);

namespace {

/// What one open file has been told. A position of -1 is one that no longer counts.
struct Reader {
    File file{O_NONBLOCK};
    std::map<int, int> told;
    std::optional<int> changes_at_snapshot;
};

struct Model {
    std::vector<int> ids;
    int changes = 0;
    std::array<Reader, 3> readers;

    static bool valid(int id) { return id >= 0 && id < 1024; }

    int position(int id) const {
        const auto found = std::find(ids.begin(), ids.end(), id);
        return !valid(id) ? -EINVAL : found == ids.end() ? -ENOENT : int(found - ids.begin());
    }

    int front() const { return ids.empty() ? -ENOENT : ids.back(); }

    int enter(int id) {
        if (position(id) != -ENOENT)
            return std::min(position(id), 0);
        ids.insert(ids.begin(), id);
        ++changes;
        return 0;
    }

    int leave(int id) {
        if (position(id) < 0)
            return position(id);
        std::erase(ids, id);
        ++changes;
        for (Reader& reader : readers)
            if (reader.told.contains(id))
                reader.told[id] = -1;
        return 0;
    }

    int raise(int id) {
        if (position(id) < 0 || id == front())
            return std::min(position(id), 0);
        std::erase(ids, id);
        ids.push_back(id);
        ++changes;
        return 0;
    }

    int report(Reader& reader, int id) const {
        reader.told.erase(id);
        return position(id) < 0 ? position(id) : reader.told[id] = position(id);
    }

    int wait(Reader& reader, int id) const {
        const bool known = reader.told.contains(id) && reader.told[id] == position(id);
        return known ? -EAGAIN : report(reader, id);
    }

    bool has_changes(const Reader& reader) const {
        return reader.changes_at_snapshot.value_or(changes) != changes ||
               std::any_of(reader.told.begin(), reader.told.end(),
                           [&](const auto& told) { return told.second != position(told.first); });
    }
};

void take_random_step(Model& model, std::mt19937& random) {
    constexpr std::array ids{0, 1, 2, 3, 1023, 0, 1, 2, 3, 1023, 1024, -1, INT_MIN};
    const int id = ids[random() % ids.size()];
    Reader& reader = model.readers[random() % model.readers.size()];
    const File& file = reader.file;

    if (const unsigned choice = random() % 40; choice < 4)
        REQUIRE(file.tell(CONTAINER_REGISTER, id) == model.enter(id));
    else if (choice < 6)
        REQUIRE(file.tell(CONTAINER_UNREGISTER, id) == model.leave(id));
    else if (choice < 10)
        REQUIRE(file.tell(CONTAINER_SET_FRONT_ID, id) == model.raise(id));
    else if (choice < 13)
        REQUIRE(file.ask(CONTAINER_GET_FRONT_ID) == model.front());
    else if (choice < 20)
        REQUIRE(file.ask(CONTAINER_GET_STACK_POS, id) == model.report(reader, id));
    else if (choice < 35)
        REQUIRE(file.ask(CONTAINER_WAIT_FOR_NEW_POS, id) == model.wait(reader, id));
    else if (choice < 37)
        reader = Reader();
    else {
        REQUIRE(file.stack() == model.ids);
        reader.changes_at_snapshot = model.changes;
    }
    REQUIRE(file.readable() == model.has_changes(reader));
}

} // namespace

TEST_CASE("random sequences of ioctls agree with a model") {
    for (unsigned seed = 1; seed <= 20; ++seed) {
        CAPTURE(seed);
        const EmptyStack empty;
        Model model;
        std::mt19937 random(seed);
        for (int step = 0; step < 1000; ++step)
            take_random_step(model, random);
    }
}

TEST_CASE_FIXTURE(EmptyStack, "the stack holds every id") {
    std::vector<int> ids(CONTAINER_NR_IDS);
    std::iota(ids.begin(), ids.end(), 0);
    fill(ids);
    CHECK(admin.stack() == ids);
    CHECK(admin.tell(CONTAINER_SET_FRONT_ID, 0) == 0);
    std::rotate(ids.begin(), ids.begin() + 1, ids.end());
    CHECK(admin.stack() == ids);
    CHECK(admin.ask(CONTAINER_GET_STACK_POS, 0) == 1023);
}

TEST_CASE_FIXTURE(EmptyStack, "bad pointers give EFAULT") {
    fill({1});
    auto* const pages = static_cast<char*>(
        ::mmap(nullptr, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    REQUIRE(::mprotect(pages + 4096, 4096, PROT_NONE) == 0);
    void* const in_kernel = reinterpret_cast<void*>(~std::uintptr_t{0xffff});

    for (const unsigned long request : std::initializer_list<unsigned long>{
             CONTAINER_REGISTER, CONTAINER_GET_FRONT_ID, CONTAINER_SET_FRONT_ID,
             CONTAINER_GET_STACK_POS, CONTAINER_WAIT_FOR_NEW_POS, CONTAINER_UNREGISTER,
             CONTAINER_GET_STACK, CONTAINER_GET_CURRENT_ID, CONTAINER_GET_ID_OF_PID, CONTAINER_BIND,
             CONTAINER_UNBIND, CONTAINER_NEXT_BINDING})
        for (void* const pointer : std::array<void*, 3>{nullptr, pages + 4094, in_kernel})
            CHECK(admin.call(request, pointer) == -EFAULT);

    // A position that could not be stored is reported again.
    *reinterpret_cast<int*>(pages) = 1;
    REQUIRE(::mprotect(pages, 4096, PROT_READ) == 0);
    const File file(O_NONBLOCK);
    CHECK(file.call(CONTAINER_WAIT_FOR_NEW_POS, pages) == -EFAULT);
    CHECK(file.ask(CONTAINER_WAIT_FOR_NEW_POS, 1) == 0);
    ::munmap(pages, 8192);
}

TEST_CASE_FIXTURE(EmptyStack, "unknown ioctls give ENOTTY") {
    for (const unsigned long request : std::initializer_list<unsigned long>{
             0, _IOW('c', 6, int), _IOR('c', 6, int), _IOWR('c', 6, int), _IOW('c', 14, int),
             _IOW('c', 1, long), _IOR('c', 1, int), _IOW('d', 1, int), TCGETS})
        CHECK(admin.tell(request, 1) == -ENOTTY);
    CHECK(admin.stack().empty());
}
