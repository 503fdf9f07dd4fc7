namespace RetinaHil.Models.Cells;

/// <summary>How the search for a cell's threshold ended.</summary>
public enum ThresholdOutcome
{
    /// <summary>The cell has a threshold.</summary>
    Found,

    /// <summary>No amplitude up to 10 mA gave a response.</summary>
    NoThresholdInRange,

    /// <summary>The cell responds with no stimulus.</summary>
    FiresAtRest,

    /// <summary>The electrode lies in the cell or cuts it.</summary>
    ElectrodeInsideCell,
}
