namespace RetinaHil.Models.Cells;

/// <summary>A cell that cannot be built or simulated as asked.</summary>
/// <param name="line">Of its SWC text, if one row is at fault.</param>
internal sealed class CellException(string message, int? line = null) : Exception(message)
{
    public int? Line { get; } = line;
}
