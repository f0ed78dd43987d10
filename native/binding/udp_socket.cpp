// A listening UDP socket that is read when its owner chooses, many datagrams in one call. Node's own wakes
// the event loop for each datagram, which costs several times as much as decoding it.
#include "binding/udp_socket.hpp"

#include <arpa/inet.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "binding/values.hpp"
#include "binding/worker.hpp"

namespace groundspeed {
namespace {

constexpr std::size_t kDatagramSlotBytes = 1 << 16;
constexpr std::size_t kMostDatagramsAtOnce = 64;
// A wait must end by itself, since Node joins the thread when it shuts down with the socket still open.
constexpr int kLongestWaitMilliseconds = 1000;

union SocketAddress {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

// Throws what a system call failed with, and keeps its number in `errno`, as Node does.
void CheckSystemCall(Napi::Env env, int result) {
  if (result >= 0) return;
  const int number = errno;
  Napi::Error error = Napi::Error::New(env, std::strerror(number));
  error.Set("errno", Napi::Number::New(env, -number));
  throw Napi::Error(error);
}

SocketAddress ReadSocketAddress(const Napi::Object& given, const char* name) {
  addrinfo hints{};
  hints.ai_flags = AI_NUMERICHOST;
  addrinfo* found = nullptr;
  if (getaddrinfo(Field<std::string>(given, name).c_str(), nullptr, &hints, &found) != 0) {
    ThrowExpected(given.Get(name), name, "an IP address");
  }
  SocketAddress address{};
  std::memcpy(&address, found->ai_addr, std::min<std::size_t>(found->ai_addrlen, sizeof address));
  freeaddrinfo(found);
  return address;
}

Napi::String AddressText(Napi::Env env, const SocketAddress& address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (address.any.sa_family == AF_INET6) {
    inet_ntop(AF_INET6, &address.v6.sin6_addr, text.data(), text.size());
  } else {
    inet_ntop(AF_INET, &address.v4.sin_addr, text.data(), text.size());
  }
  return Napi::String::New(env, text.data());
}

class UdpSocket : public Napi::ObjectWrap<UdpSocket> {
 public:
  explicit UdpSocket(const Napi::CallbackInfo& info) : ObjectWrap(info), worker_(info.Env()) {}
  ~UdpSocket() override { Shut(); }
  UdpSocket(const UdpSocket&) = delete;
  UdpSocket& operator=(const UdpSocket&) = delete;

  // Returns the port and the size of the receive buffer that the kernel granted.
  Napi::Value Bind(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const Napi::Object given = AsObject(info[0], "the options");
    SocketAddress address = ReadSocketAddress(given, "address");
    // Both families keep the port in the same place.
    address.v4.sin_port = htons(static_cast<std::uint16_t>(Field<int>(given, "port")));
    auto buffer_bytes = Field<int>(given, "bufferBytes");
    descriptor_ = socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    CheckSystemCall(env, descriptor_);
    SetOption(env, SOL_SOCKET, SO_REUSEADDR, static_cast<int>(Field<bool>(given, "isShared")));
    SetOption(env, SOL_SOCKET, SO_RCVBUF, buffer_bytes);
    socklen_t size = sizeof address;
    CheckSystemCall(env, bind(descriptor_, &address.any, size));
    CheckSystemCall(env, getsockname(descriptor_, &address.any, &size));
    size = sizeof buffer_bytes;
    CheckSystemCall(env, getsockopt(descriptor_, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, &size));
    Napi::Object bound = Napi::Object::New(env);
    bound.Set("port", ntohs(address.v4.sin_port));
    // Linux reports twice the size, half of it being for its own bookkeeping.
    bound.Set("bufferBytes", buffer_bytes / 2);
    return bound;
  }

  void Join(const Napi::CallbackInfo& info) {
    const Napi::Object given = AsObject(info[0], "the membership");
    const SocketAddress group = ReadSocketAddress(given, "group");
    const SocketAddress own = ReadSocketAddress(given, "bind");
    if (group.any.sa_family != own.any.sa_family)
      ThrowExpected(given.Get("bind"), "bind", "of the group's family");
    if (group.any.sa_family == AF_INET6) {
      SetOption(info.Env(), IPPROTO_IPV6, IPV6_JOIN_GROUP,
                ipv6_mreq{group.v6.sin6_addr, own.v6.sin6_scope_id});
    } else {
      SetOption(info.Env(), IPPROTO_IP, IP_ADD_MEMBERSHIP, ip_mreq{group.v4.sin_addr, own.v4.sin_addr});
    }
  }

  // Resolves when a datagram may have come, or the socket is closed.
  Napi::Value Wait(const Napi::CallbackInfo& info) {
    return worker_.Submit(info.Env(), {Value()}, [descriptor = descriptor_]() -> Worker::Reply {
      pollfd watched{.fd = descriptor, .events = POLLIN, .revents = 0};
      poll(&watched, 1, kLongestWaitMilliseconds);
      return [](Napi::Env env) { return env.Undefined(); };
    });
  }

  // Puts each waiting datagram into a slot of 64 KB of the array, and returns their lengths and senders.
  Napi::Value Receive(const Napi::CallbackInfo& info) {
    if (!info[0].IsTypedArray()) ThrowExpected(info[0], "the slots", "a typed array");
    auto memory = info[0].As<Napi::Uint8Array>();
    const std::size_t slots = std::min(memory.ByteLength() / kDatagramSlotBytes, kMostDatagramsAtOnce);
    for (std::size_t i = 0; i < slots; ++i) {
      targets_[i] = {memory.Data() + i * kDatagramSlotBytes, kDatagramSlotBytes};
      messages_[i].msg_hdr.msg_name = &senders_[i];
      messages_[i].msg_hdr.msg_namelen = sizeof senders_[i];
      messages_[i].msg_hdr.msg_iov = &targets_[i];
      messages_[i].msg_hdr.msg_iovlen = 1;
    }
    // A socket that only listens has no error that a user could fix, and silence is reported anyway.
    const int count = recvmmsg(descriptor_, messages_.data(), slots, 0, nullptr);
    Napi::Array lengths_and_senders = Napi::Array::New(info.Env());
    Napi::String sender;
    for (int i = 0; i < count; ++i) {
      if (i == 0 || std::memcmp(&senders_[i], &senders_[i - 1], messages_[i].msg_hdr.msg_namelen) != 0)
        sender = AddressText(info.Env(), senders_[i]);
      lengths_and_senders.Set(2 * i, messages_[i].msg_len);
      lengths_and_senders.Set(2 * i + 1, sender);
    }
    return lengths_and_senders;
  }

  void Close(const Napi::CallbackInfo& /*info*/) { Shut(); }

 private:
  template <typename Option>
  void SetOption(Napi::Env env, int level, int name, const Option& value) const {
    CheckSystemCall(env, setsockopt(descriptor_, level, name, &value, sizeof value));
  }

  void Shut() {
    // This ends a wait, although it fails on a socket without a peer.
    if (descriptor_ >= 0) shutdown(descriptor_, SHUT_RD);
    worker_.Close();
    if (descriptor_ >= 0) close(descriptor_);
    descriptor_ = -1;
  }

  int descriptor_ = -1;
  std::array<mmsghdr, kMostDatagramsAtOnce> messages_{};
  std::array<iovec, kMostDatagramsAtOnce> targets_{};
  std::array<SocketAddress, kMostDatagramsAtOnce> senders_{};
  Worker worker_;
};

}  // namespace

Napi::Function DefineUdpSocket(Napi::Env env) {
  return UdpSocket::DefineClass(env, "UdpSocket",
                                {UdpSocket::InstanceMethod<&UdpSocket::Bind>("bind"),
                                 UdpSocket::InstanceMethod<&UdpSocket::Join>("join"),
                                 UdpSocket::InstanceMethod<&UdpSocket::Wait>("wait"),
                                 UdpSocket::InstanceMethod<&UdpSocket::Receive>("receive"),
                                 UdpSocket::InstanceMethod<&UdpSocket::Close>("close")});
}

}  // namespace groundspeed
