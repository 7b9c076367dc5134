# Cache::Memcached at its default settings. It has no cas. Usage: perl_client.pl HOST PORT
use strict;
use warnings;
use Cache::Memcached;
use Time::HiRes qw(sleep);

my $client = Cache::Memcached->new({ servers => ["$ARGV[0]:$ARGV[1]"] });

for my $size (10, 500_000) {
    my $key   = "perl-$size";
    my $value = join '', map { chr int rand 256 } 1 .. $size;
    $client->set($key, $value)          or die "failed: set $key\n";
    !$client->add($key, 'other')        or die "failed: add to $key\n";
    ($client->get($key) // '') eq $value or die "failed: get $key\n";
    $client->set($key, $value, 1)       or die "failed: set $key to expire\n";
    my $deadline = time + 30;
    while (defined $client->get($key)) {
        time < $deadline or die "failed: expiry of $key\n";
        sleep 0.1;
    }
}
$client->stats(['misc'])->{total}{cmd_get} > 0 or die "failed: stats\n";
print "ok Cache::Memcached\n";
