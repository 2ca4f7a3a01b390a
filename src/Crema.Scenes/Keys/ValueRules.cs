using System.Text.Json.Nodes;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

/// <summary>A finite number within limits.</summary>
internal sealed class NumberRule(double min = -NumberRule.Largest, double max = NumberRule.Largest) : Rule
{
    /// <summary>The square of this still fits in single precision.</summary>
    public const double Largest = 1e18;

    public bool IsWhole { get; init; }

    public bool ExcludesMin { get; init; }

    public override string Description => (IsWhole ? "a whole number" : "a number") + (min <= -1e9 ? ""
        : ExcludesMin && max < 1e9 ? FormattableString.Invariant($" above {min}, up to {max}")
        : ExcludesMin ? FormattableString.Invariant($" above {min}")
        : max < 1e9 ? FormattableString.Invariant($" from {min} to {max}")
        : FormattableString.Invariant($" of at least {min}"));

    public override bool Fits(SceneValue value) => value.Content is double;

    public override JsonObject Schema() => new()
    {
        ["type"] = IsWhole ? "integer" : "number",
        [ExcludesMin ? "exclusiveMinimum" : "minimum"] = min,
        ["maximum"] = max,
    };

    protected override void CheckDetails(SceneValue value)
    {
        double number = value.Number;
        if (!(number >= min && number <= max) || (ExcludesMin && number == min) || (IsWhole && !double.IsInteger(number)))
            throw Mismatch(value, Math.Abs(number) >= 1e9 ? " That is too large." : "");
    }
}

/// <summary>True or false.</summary>
internal sealed class FlagRule : Rule
{
    public override string Description => "true or false";

    public override bool Fits(SceneValue value) => value.Content is bool;

    public override JsonObject Schema() => new() { ["type"] = "boolean" };
}

/// <summary>A name or a path. A number serves too, since a shot may be called 120.</summary>
internal sealed class TextRule(string description) : Rule
{
    public override string Description => description;

    public override bool Fits(SceneValue value) =>
        value.Content is double || (value.Content is string { Length: > 0 } text && !text.Contains('\0'));

    public override JsonObject Schema() => new() { ["type"] = "string", ["minLength"] = 1 };
}

/// <summary>One of some words, in any letter case.</summary>
internal sealed class ChoiceRule(params string[] words) : Rule
{
    public override string Description => string.Join(" or ", words.Select(SceneValue.Quote));

    public override bool Fits(SceneValue value) => value.Content is string;

    public bool Has(SceneValue value) =>
        Array.Exists(words, word => word.Equals(value.Content as string, StringComparison.OrdinalIgnoreCase));

    public override JsonObject Schema() => new() { ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };

    protected override void CheckDetails(SceneValue value)
    {
        if (!Has(value))
            throw Mismatch(value, Spelling.Suggest(value.Text, words));
    }
}

/// <summary>A number, or a formula in quotes.</summary>
internal sealed class FormulaRule : Rule
{
    public override string Description => "a formula";

    public override bool Fits(SceneValue value) => value.Content is double or string;

    public override JsonObject Schema() => new() { ["type"] = new JsonArray("number", "string") };

    protected override void CheckDetails(SceneValue value)
    {
        if (value.Formula.IsConstant && !(Math.Abs(value.Formula.ConstantValue) <= NumberRule.Largest))
            throw value.Error($"{value} is too large, or not a number. Keep it within ±1e18.");
    }
}

/// <summary>A list whose entries follow one rule.</summary>
internal sealed class ListRule(Rule entry, int fewest, int most, string description) : Rule
{
    /// <summary>Whether one entry may stand without brackets.</summary>
    public bool AllowsSingle { get; init; }

    public override string Description => description;

    public override TableRule? Entries => entry.Entries;

    public override bool Fits(SceneValue value) => value.List is not null || (AllowsSingle && entry.Fits(value));

    public override JsonObject Schema()
    {
        var list = new JsonObject { ["type"] = "array", ["items"] = entry.Schema(), ["minItems"] = fewest, ["maxItems"] = most };
        return AllowsSingle ? new() { ["anyOf"] = new JsonArray(entry.Schema(), list) } : list;
    }

    protected override void CheckDetails(SceneValue value)
    {
        if (value.Items.Count < fewest || value.Items.Count > most)
            throw Mismatch(value, value.Items.Count > most ? $" The most is {most}." : "");
        foreach (var item in value.Items)
            entry.Check(item);
    }
}

/// <summary>A special word, or a value that follows another rule.</summary>
internal sealed class WordOrRule(ChoiceRule words, Rule other) : Rule
{
    public override string Description => $"{words.Description} or {other.Description}";

    public override bool Fits(SceneValue value) => words.Has(value) || other.Fits(value);

    public override JsonObject Schema() => new() { ["anyOf"] = new JsonArray(words.Schema(), other.Schema()) };

    protected override void CheckDetails(SceneValue value)
    {
        if (!words.Has(value))
            other.Check(value);
    }
}
