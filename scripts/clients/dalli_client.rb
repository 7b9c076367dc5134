# Dalli at its default settings. Usage: dalli_client.rb HOST PORT
require 'dalli'

def check(condition, what)
  abort "failed: #{what}" unless condition
end

client = Dalli::Client.new(ARGV.join(':'))
[10, 500_000].each do |size|
  key = "dalli-#{size}"
  first = Random.bytes(size)
  second = Random.bytes(size)
  check client.set(key, first), "set #{key}"
  value, token = client.get_cas(key)
  check value == first, "get #{key}"
  check client.set_cas(key, second, token), "cas #{key}"
  check !client.set_cas(key, first, token), "outdated cas #{key}"
  check client.get_multi(key, 'absent') == { key => second }, "multiget #{key}"
  check client.set(key, first, 1), "set #{key} to expire"
  deadline = Time.now + 30
  until client.get(key).nil?
    check Time.now < deadline, "expiry of #{key}"
    sleep 0.1
  end
end
puts "ok Dalli #{Dalli::VERSION}"
