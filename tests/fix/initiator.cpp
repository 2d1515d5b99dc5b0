// A QuickFIX initiator that a test can talk through.
// Usage: initiator SETTINGS [PASSWORD]. Each line of input is "logout", "logon", or a message with | for SOH.
// Each line of output is "logon", "logout", or "in" or "out" and a message that passed QuickFIX's checks.
#include <quickfix/Application.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

#include <cstdio>
#include <iostream>
#include <sstream>

using FIX::Message;
using FIX::SessionID;

struct Relay : FIX::Application {
  std::string password;

  static void print(const std::string& line) {
    std::printf("%s\n", line.c_str());
    std::fflush(stdout);
  }

  // An empty exception specification suits every release of QuickFIX, whose own have changed.
  void onCreate(const SessionID&) override {}
  void onLogon(const SessionID&) override { print("logon"); }
  void onLogout(const SessionID&) override { print("logout"); }
  void toApp(Message&, const SessionID&) throw() override {}
  void fromAdmin(const Message& message, const SessionID&) throw() override { print("in " + message.toString()); }
  void fromApp(const Message& message, const SessionID&) throw() override { print("in " + message.toString()); }

  void toAdmin(Message& message, const SessionID&) override {
    print("out " + message.toString());
    if (message.getHeader().getField(35) == "A" && !password.empty()) {
      message.setField(95, std::to_string(password.size()));
      message.setField(96, password);
    }
  }
};

int main(int count, char** arguments) {
  Relay relay;
  relay.password = count > 2 ? arguments[2] : "";
  FIX::SessionSettings settings(arguments[1]);
  FIX::MemoryStoreFactory store;
  FIX::SocketInitiator initiator(relay, store, settings);
  initiator.start();
  for (std::string line; std::getline(std::cin, line);) {
    if (line == "logout" || line == "logon") {
      FIX::Session* session = FIX::Session::lookupSession(*settings.getSessions().begin());
      line == "logon" ? session->logon() : session->logout();
      continue;
    }
    Message message;
    std::istringstream fields(line);
    for (std::string field; std::getline(fields, field, '|');) {
      int tag = std::stoi(field);
      FIX::FieldMap& part = tag == 35 ? static_cast<FIX::FieldMap&>(message.getHeader()) : message;
      part.setField(tag, field.substr(field.find('=') + 1));
    }
    FIX::Session::sendToTarget(message, *settings.getSessions().begin());
  }
  initiator.stop();
}
