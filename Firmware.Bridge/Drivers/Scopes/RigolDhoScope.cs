using System.Buffers.Binary;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>Rigol's DHO series, by the DHO800/DHO900 Programming Guide. It is armed and polled as a DS1000Z is.</summary>
internal sealed class RigolDhoScope(ScpiLink link, string[] identity, ImmutableArray<ScopeProbe> probes, BenchClock clock)
    : RigolScope(link, identity, probes, clock)
{
    /// <summary>Its twelve bits are spread over a word. The outermost 256th at either end counts as clipped.</summary>
    private const int WordsPerCode = 16,
        ClippedLow = 0x100,
        ClippedHigh = 0xFF00;

    /// <summary>Every model holds this many with all its channels on.</summary>
    internal override int MaxPoints => 1_000_000;

    private protected override int Inputs => Model.Last(char.IsAsciiDigit) == '2' ? 2 : 4;

    private protected override int TimeDivisions => 10;

    /// <summary>It has few sample rates, and fills its whole memory at the next lower one.</summary>
    private protected override int MostScreens => 2;

    private protected override int LeastDepth(int inputs) => 10_000;

    /// <remarks>By default it rolls from 50 ms a division, and then takes no trigger.</remarks>
    private protected override double PrepareOwn(Shot shot)
    {
        Link.Ensure(":TIM:ROLL", 0);
        return base.PrepareOwn(shot);
    }

    private protected override ScopeTrace Fetch(ScopeInput input)
    {
        // It learns of a new depth only when the mode changes. Its preamble counts the last window, and not the memory.
        Link.Ensure(":WAV:MODE", "NORM");
        Link.Ensure(":WAV:MODE", "RAW");
        Link.Ensure(":WAV:FORM", "WORD");
        var preamble = AskPreamble(input, format: 1, type: 2);
        byte[] bytes = ReadMemory(Depth, bytesPerPoint: 2);
        int[] words = [.. Enumerable.Range(0, Depth).Select(i => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(2 * i)))];
        return new ScopeTrace(
            [.. words.Select(word => ValueOf(word, preamble, input))],
            preamble.StartUs,
            preamble.SampleUs,
            WordsPerCode * preamble.YIncrement * Math.Abs(input.PerVolt),
            words.Count(word => word is <= ClippedLow or >= ClippedHigh)
        );
    }
}
