using System.Text;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Scopes;

/// <summary>What single models and firmware versions do differently.</summary>
[Trait("Speed", "Slow")]
public class ScopeQuirkTests
{
    [Theory]
    [InlineData(60, 450, 200, 5)]
    [InlineData(5, 4000, 3, 2)]
    public void A_rigol_dho_measures_pulses_also_where_it_would_roll(double ua, double phaseUs, double hertz, int pulses)
    {
        using var bench = new ScopeBench(ScopeKind.RigolDho, ScopeBench.Usual with { Voltage = null });
        var delivery = bench.Play(Make.Train(ua, phaseUs, hertz: hertz, pulses: pulses));
        Assert.Equal((null, pulses), (delivery.Trip, bench.Measured.Count));
        double realUa = bench.Emitted[0].Segments[^1].CurrentUa;
        Assert.All(bench.Measured[1].Phases, phase => Near.Equal(realUa, phase.LevelsUa[0]!.Value.Value, 0.01));
        Assert.All(bench.Measured[1].Phases, phase => Near.Equal(phaseUs, phase.WidthUs!.Value.Value, 0.01));
        Near.Equal(1e6 / hertz, bench.Measured[1].Capture.StartUs - bench.Measured[0].Capture.StartUs, 0.001);
    }

    [Fact]
    public void A_current_beyond_a_rigol_dhos_range_is_clipped()
    {
        var told = ScopeBench.Usual with { Voltage = null };
        using var bench = new ScopeBench(ScopeKind.RigolDho, told, told with { Current = new ScopeInput(1, 1, 400) });
        Assert.Equal("clipped", bench.Play(Make.Train(pulses: 1)).Trip?.Cause);
    }

    [Fact]
    public void A_rigol_whose_preamble_counts_the_screen_is_read_to_its_depth()
    {
        using var bench = new ScopeBench(ScopeKind.RigolDs1000Z);
        ((RigolEmulator)bench.Scope).Firmware = "00.04.02.SP4";
        Assert.Null(bench.Play(Make.Train(hertz: 200, pulses: 2)).Trip);
        Assert.Equal(5000, bench.Measured[1].Capture.StartUs - bench.Measured[0].Capture.StartUs, 3.0);
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(2, "device")]
    public void A_keysights_preamble_is_asked_for_once_more_after_a_bare_zero(int zeros, string? trip)
    {
        using var bench = new ScopeBench(ScopeKind.KeysightInfiniiVision);
        bench.Cable = (command, deliver) => command == ":WAV:PRE?" && zeros-- > 0 ? [.. "+0\n"u8] : deliver();
        Assert.Equal(trip, bench.Play(Make.Train(pulses: 1)).Trip?.Cause);
        Assert.Single(bench.Emitted);
    }

    [Fact]
    public void A_keysight_may_take_ten_seconds_over_its_first_answer_and_over_no_other()
    {
        var clock = new VirtualClock();
        using var scope = Oscilloscope.Connect(
            ScopeKind.KeysightInfiniiVision,
            () => new SlowLine(clock),
            [ScopeBench.Usual],
            clock
        );
        Assert.Equal("DSO-X 2024A MY1", scope.Identity);
        Assert.Throws<DeviceException>(() => scope.Link.Ask("*IDN?"));
        Assert.InRange(clock.Now.TotalSeconds, 13, 13.1);
    }

    [Fact]
    public void An_answer_that_usb_cuts_at_52_bytes_is_named()
    {
        using var link = new ScpiLink(() => new UsbTmcLine(new CutFile()), new VirtualClock());
        Assert.Contains("connect the scope by LAN", Assert.Throws<DeviceException>(link.Identify).Message);
    }

    /// <summary>Answers ten seconds after each question.</summary>
    private sealed class SlowLine(BenchClock clock) : IScopeLine
    {
        private TimeSpan due;

        public void Write(byte[] bytes) => due = clock.Now + TimeSpan.FromSeconds(10);

        public ReadOnlySpan<byte> Read(TimeSpan wait)
        {
            clock.Wait(wait);
            return clock.Now < due ? [] : "AGILENT TECHNOLOGIES,DSO-X 2024A,MY1,02.43\n"u8;
        }

        public void Dispose() { }
    }

    /// <summary>A reply as Linux's USBTMC driver cuts it on a USB 3 host: one packet, and then an error.</summary>
    private sealed class CutFile : MemoryStream
    {
        private int reads;

        public override int Read(Span<byte> buffer) =>
            reads++ == 0
                ? Encoding.ASCII.GetBytes("RIGOL TECHNOLOGIES,DS1074Z,DS1Z0000000000,00.04.04.S", buffer)
                : throw new IOException("Device sent too small first packet");
    }
}
