using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>
/// One polarity of a DAC: the magnitude that each code gave. Gain, offset and INL are against the line through its two ends.
/// </summary>
internal sealed class TransferCurve
{
    private readonly SortedList<int, Reading> currentsUa;
    private readonly double stepUa;

    /// <param name="currentsUa">By code, for two codes at least.</param>
    /// <param name="stepUa">What one code is meant to give.</param>
    public TransferCurve(IDictionary<int, Reading> currentsUa, double stepUa)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(currentsUa.Count, 2);
        (this.currentsUa, this.stepUa) = (new(currentsUa), stepUa);
    }

    public Reading GainErrorPercent => SlopeUa.Times(100 / stepUa).Minus(100);

    /// <summary>Where the line meets code zero.</summary>
    public Reading OffsetUa => LineAt(0);

    /// <summary>Each code's distance from the line.</summary>
    public IEnumerable<(int Code, Reading Ua)> Inl =>
        currentsUa.Select(point => (point.Key, point.Value.Minus(LineAt(point.Key))));

    /// <summary>For each code that was measured with the one below it: the step between them, less the line's.</summary>
    public IEnumerable<(int Code, Reading Ua)> Dnl =>
        from point in currentsUa
        where currentsUa.ContainsKey(point.Key - 1)
        select (point.Key, point.Value.Minus(currentsUa[point.Key - 1]).Minus(SlopeUa));

    private Reading SlopeUa =>
        currentsUa.Values[^1].Minus(currentsUa.Values[0]).Times(1.0 / (currentsUa.Keys[^1] - currentsUa.Keys[0]));

    /// <summary>
    /// Even levels from a hundredth of the top, and both sides of each major carry between them. A carry turns one bit on
    /// and all below it off, so a binary DAC has its worst steps there.
    /// </summary>
    public static int[] Codes(int topCode, int levels)
    {
        int lowest = Math.Max(1, (int)Math.Round(topCode / 100.0));
        var even = Enumerable.Range(1, levels).Select(level => (int)Math.Round((double)topCode * level / levels));
        var carries = Enumerable
            .Range(1, 30)
            .Where(bit => 1 << bit <= topCode)
            .SelectMany(bit => new[] { (1 << bit) - 1, 1 << bit });
        return [.. even.Concat(carries).Append(lowest).Where(code => code >= lowest).Distinct().Order()];
    }

    private Reading LineAt(int code)
    {
        double along = (double)(code - currentsUa.Keys[0]) / (currentsUa.Keys[^1] - currentsUa.Keys[0]);
        return currentsUa.Values[0].Times(1 - along).Plus(currentsUa.Values[^1].Times(along));
    }
}
