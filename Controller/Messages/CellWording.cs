using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Fields;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>The sentences about cells, the same on the screen and on a page.</summary>
internal static class CellWording
{
    private static readonly (string Suffix, string Unit)[] Units =
    [
        ("_per_ms", "per ms"),
        ("_umol", "µM"),
        ("_ua", "µA"),
        ("_nc", "nC"),
        ("_mc_cm2", "mC/cm²"),
        ("_ohm_cm", "Ω·cm"),
        ("_pa", "pA"),
        ("_um", "µm"),
        ("_ms", "ms"),
        ("_mv", "mV"),
        ("_hz", "Hz"),
        ("_percent", "%"),
    ];

    /// <summary>From a JSON key: <c>first_cell_ua</c> is "First cell (µA)".</summary>
    public static string Heading(string key)
    {
        var (suffix, unit) = Units.FirstOrDefault(u => key.EndsWith(u.Suffix, StringComparison.Ordinal), (Suffix: "", Unit: ""));
        return char.ToUpperInvariant(key[0]) + key[1..^suffix.Length].Replace('_', ' ') + (unit.Length > 0 ? $" ({unit})" : "");
    }

    public static IEnumerable<string> Warnings(Preparation p) => p.Cell.WarningsFor(p.Source).Select(doubt => doubt + ".");

    public static string Place(Position at) => $"({Number(at.XUm, 6)}, {Number(at.YUm, 6)}, {Number(at.ZUm, 6)}) µm";

    public static string Setting(Preparation p) =>
        $"{p.Cell.Name}, {Words(p.Shape)} pulses{(p.GapMs > 0 ? $" with a gap of {Time(1000 * p.GapMs)}" : "")} "
        + $"from a {(p.Source.IsDisk ? $"{Number(p.Source.DiameterUm)} µm disk" : "point source")} at "
        + $"{Place(p.Source.Centre)}, in {Number(p.Source.ResistivityOhmCm, 6)} Ω·cm.";

    public static string Rate(double? hertz) => hertz is { } rate ? $"{Number(rate)} Hz" : "continuous";
}
