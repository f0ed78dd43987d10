#include "binding/datagram.hpp"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "binding/values.hpp"

namespace groundspeed {

Napi::Value SendDatagram(const Napi::CallbackInfo& info) {
  std::string path;
  std::string text;
  Read(info[0], "the address", path);
  Read(info[1], "the message", text);
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.empty() || path.size() > sizeof address.sun_path) return Napi::Boolean::New(info.Env(), false);
  // A leading @ stands for the zero byte that marks an address in Linux's abstract namespace.
  if (path.front() == '@') path.front() = '\0';
  std::ranges::copy(path, address.sun_path);

  const int sender = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (sender < 0) return Napi::Boolean::New(info.Env(), false);
  const bool is_sent =
      sendto(sender, text.data(), text.size(), MSG_NOSIGNAL, reinterpret_cast<sockaddr*>(&address),
             offsetof(sockaddr_un, sun_path) + path.size()) >= 0;
  close(sender);
  return Napi::Boolean::New(info.Env(), is_sent);
}

}  // namespace groundspeed
