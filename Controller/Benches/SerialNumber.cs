using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads the serial number of the device under test.</summary>
internal static class SerialNumber
{
    private const int MaxLength = 100;

    public static string? Read(Node? node)
    {
        if (node is null)
        {
            return null;
        }

        string serial = node.Text().Trim();
        if (serial.Length is 0 or > MaxLength || serial.Any(char.IsControl))
        {
            throw node.Error($"a serial number has 1 to {MaxLength} printable characters");
        }

        return serial;
    }
}
