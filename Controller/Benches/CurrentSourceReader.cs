using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads the gain and compliance of a current source that a lab has wired to a device.</summary>
internal static class CurrentSourceReader
{
    public static double ReadGain(Node node) => node.Within(Dimension.Transconductance, 0.1, 1e5, "0.1 uA/V to 100 mA/V");

    public static double ReadCompliance(Node node) => node.Within(Dimension.Voltage, 0.1, 1000, "0.1 to 1000 V");
}
