using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>System.IO.Ports on real pseudo-terminals.</summary>
[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class SerialTests : CliTest
{
    [Fact]
    public void Every_byte_value_passes_both_ways_and_silence_is_a_time_out()
    {
        using var echo = new RealTime.Served(_ => new Echo());
        using var line = new SerialLine(echo.Port, 12_000_000) { ReadTimeout = 60_000 };
        byte[] sent = [.. Enumerable.Range(0, 256).Select(i => (byte)i)];
        Assert.Equal(sent, RoundTrip(line, sent));
        line.ReadTimeout = 10;
        Assert.Throws<TimeoutException>(() => line.ReadByte());
    }

    [Fact]
    public void No_byte_is_lost_to_reads_that_time_out_or_that_take_only_part()
    {
        using var echo = new RealTime.Served(_ => new Echo());
        using var line = new SerialLine(echo.Port, 115_200) { ReadTimeout = 0 };
        var (received, clock) = (new List<int>(), new WallClock());
        for (int sent = 0; sent < 200; sent += 2)
        {
            line.Write([(byte)sent, (byte)(sent + 1)]);
            while (received.Count < sent + 2 && clock.Now < TimeSpan.FromMinutes(2))
            {
                try
                {
                    received.Add(line.ReadByte());
                }
                catch (TimeoutException)
                {
                    Thread.Sleep(1);
                }
            }
        }

        Assert.Equal(Enumerable.Range(0, 200), received);
    }

    [Fact]
    public void A_hang_up_while_nobody_reads_is_found_by_the_next_exchange()
    {
        var echo = new RealTime.Served(_ => new Echo());
        using var line = new SerialLine(echo.Port, 9600) { ReadTimeout = 0 };
        Assert.Throws<TimeoutException>(() => line.ReadByte());
        echo.Dispose();
        line.ReadTimeout = 60_000;
        Assert.Throws<DeviceException>(() => RoundTrip(line, [1]));
    }

    [Fact]
    public void A_port_has_one_owner_under_all_its_names()
    {
        using var echo = new RealTime.Served(_ => new Echo());
        string link = File.CreateSymbolicLink(Scratch("link"), echo.Port).FullName;
        using (new SerialLine(echo.Port, 9600))
        {
            Assert.Contains("in use", Assert.Throws<DeviceException>(() => new SerialLine(link, 9600)).Message);
        }

        using var next = new SerialLine(link, 9600) { ReadTimeout = 60_000 };
        Assert.Equal([7], RoundTrip(next, [7]));
    }

    [Fact]
    public void After_a_hang_up_it_fails_without_hanging_and_opens_the_port_anew()
    {
        var first = new RealTime.Served(_ => new Echo());
        string link = File.CreateSymbolicLink(Scratch("link"), first.Port).FullName;
        using var second = new RealTime.Served(_ => new Echo());
        using var line = new SerialLine(link, 9600) { ReadTimeout = 60_000 };
        first.Dispose();
        Assert.Throws<DeviceException>(() => RoundTrip(line, [1]));
        Assert.Throws<DeviceException>(() => line.Write([1]));

        File.Delete(link);
        File.CreateSymbolicLink(link, second.Port);
        Assert.Equal([2], RoundTrip(line, [2]));
    }

    [Fact]
    public void Connecting_waits_for_a_stimjim_that_is_still_booting()
    {
        using var served = new RealTime.Served(clock => new StimjimEmulator(
            clock,
            [.. Make.Array.Electrodes.Select(e => e.Load)],
            bootUs: 1e6
        ));
        using var stimulator = SerialDevices.OpenStimjim(served.Port, new WallClock());
        Assert.Equal("Stimjim", stimulator.Capabilities.Identity);
    }

    [Theory]
    [InlineData("retinahil")]
    [InlineData("pulsepal")]
    public void A_port_with_another_device_on_it_is_a_fault_and_not_a_hang(string device)
    {
        using var echo = new RealTime.Served(_ => new Echo());
        var result = Cli("devices", "--device", device, "--port", echo.Port, "--json");
        Assert.Equal((4, "fault"), (result.ExitCode, result.Json.Text("verdict")));
    }

    [Fact]
    public void Ports_are_listed_with_their_stable_paths()
    {
        RealTime.NeedsLinux();
        string port = Write("ttyACM0", ""),
            other = Write("ttyS0", "");
        string byId = Path.Combine(Directory.CreateDirectory(Scratch("serial/by-id")).FullName, "usb-Teensy-if00");
        File.CreateSymbolicLink(byId, "../../ttyACM0");
        Assert.Equal<PortName>([new(port, byId), new(other, null)], SerialPorts.List([other, port], Scratch("serial")));
    }

    [Theory]
    [InlineData("--port PORT", 2, "needs --device")]
    [InlineData("--device stimjim", 2, "needs --port")]
    [InlineData("--device stimjam --port PORT", 2, "did you mean 'stimjim'")]
    [InlineData("--device pulsepal --port PORT", 2, "isolator")]
    [InlineData("--device stimjim --port PORT", 4, "there is no port")]
    public void A_device_that_is_not_named_in_full_is_not_opened(string flags, int exitCode, string cause)
    {
        RealTime.NeedsLinux();
        var result = Cli(["run", Example("first-run.yaml"), "--out", Out, .. flags.Replace("PORT", Scratch("none")).Split(' ')]);
        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    private static byte[] RoundTrip(SerialLine line, byte[] sent)
    {
        byte[] received = new byte[sent.Length];
        line.Write(sent);
        line.ReadExactly(received);
        return received;
    }

    private sealed class Echo : ISerialDevice
    {
        public byte[] Receive(ReadOnlySpan<byte> bytes) => bytes.ToArray();
    }
}
