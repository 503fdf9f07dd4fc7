using System.Text;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Scopes;

/// <summary>Each maker's formula on fixed bytes, so that a driver and its emulator cannot share a mistake.</summary>
public class ScopeScalingTests
{
    private static readonly ScopeInput Volts = new(1, 1, 1);

    [Fact]
    public void A_rigols_origin_is_in_codes_and_its_data_may_hold_line_ends()
    {
        // 52 - (-75) - 127 = 0, at 40 mV a code.
        var trace = Fetch(
            ScopeKind.RigolDs1000Z,
            "RIGOL TECHNOLOGIES,DS1104Z Plus,X,1",
            "0,2,4,1,2.000000e-05,-4.000000e-05,0,4.000000e-02,-75,127",
            [.. "#9000000004"u8, 52, 77, 10, 255]
        );
        Assert.Equal([0, 1, -1.68, 8.12], trace.Values.Select(v => Math.Round(v, 9)));
        Assert.Equal((-40, 20, 1), (Math.Round(trace.StartUs), Math.Round(trace.SampleUs), trace.Clipped));
    }

    [Fact]
    public void A_keysights_origin_is_in_volts_and_its_first_word_may_be_a_hole()
    {
        // (0x8A00 - 0x8000) × 0.1 mV + 0.5 V = 0.756 V.
        var trace = Fetch(
            ScopeKind.KeysightInfiniiVision,
            "AGILENT TECHNOLOGIES,MSO-X 3014A,X,1",
            "+1,+0,+4,+1,+2.0E-05,-4.0E-05,+1,+1.0E-04,+5.0E-01,+32768",
            [.. "#18"u8, 0, 0, 0, 0x80, 0, 0x8A, 0, 0x01]
        );
        Assert.Equal([0.5, 0.756, -2.7512], trace.Values.Select(v => Math.Round(v, 9)));
        Assert.Equal((-40, 1), (Math.Round(trace.StartUs), trace.Clipped));
    }

    [Fact]
    public void A_keysights_reserved_words_count_as_clipped()
    {
        // 0x0001 and 0xFFFF, by :WAVeform:DATA in its programmer's guide.
        var trace = Fetch(
            ScopeKind.KeysightInfiniiVision,
            "KEYSIGHT TECHNOLOGIES,DSO-X 4022A,X,1",
            "+1,+0,+4,+1,+2.0E-05,-4.0E-05,+0,+1.0E-04,+0.0E+00,+32768",
            [.. "#18"u8, 1, 0, 0, 0x80, 0xFF, 0xFF, 0, 0x80]
        );
        Assert.Equal((4, 2), (trace.Values.Length, trace.Clipped));
    }

    private static ScopeTrace Fetch(ScopeKind kind, string identity, string preamble, byte[] block)
    {
        using var scope = Oscilloscope.Connect(
            kind,
            () => new Script(identity, preamble, block),
            [new ScopeProbe(0, Volts)],
            new VirtualClock()
        );
        return scope.Fetch(new Shot(ImmutableDictionary<ScopeInput, double>.Empty.Add(Volts, 1), Volts, 1, 10, 10, 20))[Volts];
    }

    /// <summary>Takes any setting, and sends a byte at a time.</summary>
    private sealed class Script(string identity, string preamble, byte[] block) : IScopeLine
    {
        private readonly Dictionary<string, string> answers = new() { ["*IDN?"] = identity, [":WAV:PRE?"] = preamble };
        private readonly Queue<byte> unread = [];

        public void Write(byte[] bytes)
        {
            string line = Encoding.ASCII.GetString(bytes).TrimEnd();
            if (line.Split(' ') is [var header, var value])
            {
                answers[header + "?"] = value;
                return;
            }

            Array.ForEach(
                [.. line == ":WAV:DATA?" ? block : Encoding.ASCII.GetBytes(answers.GetValueOrDefault(line, "7")), (byte)'\n'],
                unread.Enqueue
            );
        }

        public ReadOnlySpan<byte> Read(TimeSpan wait) => new[] { unread.Dequeue() };

        public void Dispose() { }
    }
}
