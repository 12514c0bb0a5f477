// SPDX-License-Identifier: Apache-2.0
#ifdef __x86_64__
#include "loader/inject/arch.h"

#include "base/error.h"

#include <cstring>
#include <sys/ptrace.h>

namespace condroid::arch {
namespace {

/// In the order of their numbers in an instruction.
enum Register { ax, cx, dx, bx, sp, bp, si, di, r8, r9, r10 };
/// The word of pt_regs and of user_regs_struct that holds each.
constexpr std::array<__u8, 16> word_of{10, 11, 12, 5, 19, 4, 13, 14, 9, 8, 7, 6, 3, 2, 1, 0};

struct Abi {
    unsigned word_size;
    std::array<unsigned, 6> numbers; ///< in the order of Syscall
    std::array<Register, 6> arguments;
    unsigned mmap_unit; ///< of the offset
};

constexpr Abi native{8, {9, 11, 53, 47, 3, 16}, {di, si, dx, r10, r8, r9}, 1};
constexpr Abi ia32{4, {192, 91, 360, 372, 6, 54}, {bx, cx, dx, si, di, bp}, 4096};

constexpr unsigned ia32_code_segment = 0x23;
constexpr int max_errno = 4095;
/// The kernel's ERESTARTNOHAND: run the call again, unless a signal's handler runs first.
constexpr int restart_unless_handled = 514;
/// ERESTART_RESTARTBLOCK: go on with restart_syscall(2), which a seccomp filter may punish.
constexpr int restart_by_another_call = 516;

const Abi& abi_of(const user_regs_struct& raw) {
    return raw.cs == ia32_code_segment ? ia32 : native;
}

template <typename Raw>
auto& word(Raw& raw, Register name) {
    using Word = std::conditional_t<std::is_const_v<Raw>, const __u64, __u64>;
    return reinterpret_cast<Word*>(&raw)[word_of.at(name)];
}

/// Reads the instructions by which compilers fill a register: mov, movslq, lea and pop.
class Move {
public:
    Move(std::span<const std::uint8_t> code, std::uint64_t address, unsigned word_size)
        : code_(code), address_(address), long_mode_(word_size == 8) {
        unsigned opcode = take<std::uint8_t>();
        if (long_mode_ && (opcode & 0xf0) == 0x40)
            rex_ = std::exchange(opcode, take<std::uint8_t>());
        source.size = rex_ & 8 ? 8 : 4;

        if ((opcode & 0xf8) == 0xb8) {
            target = extend(opcode, 1);
            source.offset = rex_ & 8 ? take<std::int64_t>() : take<std::uint32_t>();
        } else if ((opcode & 0xf8) == 0x58) {
            target = extend(opcode, 1);
            source = {.base = word_of[sp], .indirect = true, .size = static_cast<__u8>(word_size)};
        } else if (opcode == 0x89 || opcode == 0x8b || opcode == 0x8d || opcode == 0xc7 ||
                   (opcode == 0x63 && long_mode_)) {
            read_operands(opcode);
        }
    }

    std::optional<unsigned> target;
    condroid_operand source{.base = CONDROID_NO_REGISTER};

private:
    template <typename T>
    T take() {
        T value{};
        if (at_ + sizeof value <= code_.size())
            std::memcpy(&value, &code_[at_], sizeof value);
        at_ += sizeof value;
        return value;
    }

    unsigned extend(unsigned field, unsigned rex_bit) const {
        return (field & 7) | (rex_ & rex_bit ? 8 : 0);
    }

    void read_operands(unsigned opcode) {
        const unsigned modrm = take<std::uint8_t>();
        const unsigned mode = modrm >> 6;
        if (opcode == 0x89 || opcode == 0xc7) {
            if (mode == 3)
                target = extend(modrm, 1);
            if (opcode == 0x89)
                source.base = word_of.at(extend(modrm >> 3, 4));
            else
                source.offset = take<std::int32_t>();
            return;
        }

        const bool has_index_byte = mode != 3 && (modrm & 7) == sp;
        const unsigned base = has_index_byte ? take<std::uint8_t>() : modrm;
        if (has_index_byte && extend(base >> 3, 2) != sp)
            return; // It adds a second register.
        const bool absolute = mode == 0 && (base & 7) == bp;
        if (mode == 1)
            source.offset = take<std::int8_t>(); // NOLINT(bugprone-signed-char-misuse)
        else if (mode == 2 || absolute)
            source.offset = take<std::int32_t>();
        if (!absolute)
            source.base = word_of.at(extend(base, 1));
        else if (long_mode_ && !has_index_byte)
            source.offset += static_cast<std::int64_t>(address_ + at_);
        source.indirect = mode != 3 && opcode != 0x8d;
        source.size = opcode == 0x63 ? 4 : source.size;
        target = extend(modrm >> 3, 4);
    }

    std::span<const std::uint8_t> code_;
    std::uint64_t address_;
    bool long_mode_;
    std::size_t at_ = 0;
    unsigned rex_ = 0;
};

} // namespace

Registers::Registers(int tid) : tid_(tid) {
    if (::ptrace(PTRACE_GETREGS, tid_, nullptr, &raw_) < 0)
        throw os_error("read the manager's registers");
}

void Registers::store() const {
    if (::ptrace(PTRACE_SETREGS, tid_, nullptr, &raw_) < 0)
        throw os_error("set the manager's registers");
}

std::uint64_t Registers::ip() const {
    return raw_.rip;
}

std::uint64_t Registers::sp() const {
    return raw_.rsp;
}

unsigned Registers::word_size() const {
    return abi_of(raw_).word_size;
}

bool Registers::in_syscall() const {
    return static_cast<std::int32_t>(raw_.orig_rax) >= 0;
}

bool Registers::in_syscall(Syscall call) const {
    return static_cast<unsigned>(raw_.orig_rax) ==
           abi_of(raw_).numbers.at(static_cast<std::size_t>(call));
}

std::uint64_t Registers::argument(unsigned index) const {
    const std::uint64_t value = word(raw_, abi_of(raw_).arguments.at(index));
    return word_size() == 4 ? static_cast<std::uint32_t>(value) : value;
}

std::int64_t Registers::result() const {
    if (word_size() == 8)
        return static_cast<std::int64_t>(raw_.rax);
    const auto low = static_cast<std::int32_t>(raw_.rax);
    return low < 0 && low >= -max_errno ? low : std::int64_t{static_cast<std::uint32_t>(low)};
}

void Registers::restart_if_interrupted(const SavedArguments&) {
    if (in_syscall() && (result() == -EINTR || result() == -restart_by_another_call)) {
        raw_.rax = -restart_unless_handled;
        store();
    }
}

std::int64_t Registers::substitute(Syscall call, Arguments arguments,
                                   const std::function<void()>& run_to_exit) {
    const Abi& abi = abi_of(raw_);
    if (call == Syscall::mmap)
        arguments.back() /= abi.mmap_unit;
    Registers ours = *this;
    ours.raw_.orig_rax = abi.numbers.at(static_cast<std::size_t>(call));
    for (std::size_t i = 0; i < arguments.size(); ++i)
        word(ours.raw_, abi.arguments[i]) = arguments[i];
    ours.store();
    run_to_exit();
    const std::int64_t outcome = Registers(tid_).result();

    raw_.rip -= syscall_size;
    raw_.rax = std::exchange(raw_.orig_rax, -1);
    store();
    return outcome;
}

// Where it uses a fast instruction, the vDSO has pushed ecx, edx and ebp.
std::uint64_t Registers::vdso_return_address(std::span<const std::uint32_t, 4> stack) const {
    return stack[2] == argument(1) && stack[1] == argument(2) ? stack[3] : stack[0];
}

// Instructions differ in size, so there is no reading them backwards.
std::optional<Registers> Registers::before_call() const {
    return std::nullopt;
}

condroid_operand Registers::operand(unsigned index) const {
    return {.base = word_of.at(abi_of(raw_).arguments.at(index)),
            .size = static_cast<__u8>(word_size())};
}

std::optional<condroid_operand> Registers::operand_set_by(std::span<const std::uint8_t> code,
                                                          unsigned index) const {
    const Move move(code, ip(), word_size());
    if (move.target != abi_of(raw_).arguments.at(index))
        return std::nullopt;
    return move.source;
}

bool Registers::keeps_argument(std::span<const std::uint8_t>, unsigned index,
                               const Registers& call) const {
    return argument(index) == call.argument(index);
}

bool is_syscall_instruction(std::span<const std::uint8_t> code) {
    // syscall, sysenter and int 0x80
    return code.size() >= syscall_size && (code[0] == 0x0f ? code[1] == 0x05 || code[1] == 0x34
                                                           : code[0] == 0xcd && code[1] == 0x80);
}

} // namespace condroid::arch
#endif
