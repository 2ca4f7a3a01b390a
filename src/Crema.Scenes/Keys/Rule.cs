using System.Globalization;
using System.Text.Json.Nodes;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

/// <summary>
/// What a key's value may be. A rule checks values, and describes itself for messages, the manual and the schema.
/// </summary>
internal abstract class Rule
{
    /// <summary>Words that complete "it must be".</summary>
    public abstract string Description { get; }

    /// <summary>Whether a value is of the right sort, however wrong in detail.</summary>
    public abstract bool Fits(SceneValue value);

    public abstract JsonObject Schema();

    /// <summary>The rule for a part of a value: an entry of a table or of a list.</summary>
    public virtual TableRule? Entries => null;

    public void Check(SceneValue value)
    {
        if (!Fits(value))
        {
            bool isQuotedNumber = this is NumberRule
                && double.TryParse(value.Content as string, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
            throw Mismatch(value, isQuotedNumber ? " Write a number without quotes." : "");
        }
        CheckDetails(value);
    }

    protected virtual void CheckDetails(SceneValue value)
    {
    }

    protected InputException Mismatch(SceneValue value, string hint = "")
    {
        string shown = value.Table is null ? value.ToString() : "a table";
        return value.Error($"it must be {Description}, not {(shown.Length > 80 ? shown[..80] + "..." : shown)}.{hint}");
    }
}
