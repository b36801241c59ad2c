# English dates, amounts and person names, with the labels of the demo corpus.
lexicon:
  month: [January, February, March, April, May, June, July, August, September, October, November,
          December, Jan., Feb., Aug., Sept., Oct., Nov., Dec.]
  weekday: [Monday, Tuesday, Wednesday, Thursday, Friday, Saturday, Sunday]
  number: [one, two, three, four, five, six, seven, eight, nine, ten, eleven, twelve, fifteen,
           twenty, thirty, forty, fifty, sixty, seventy, eighty, ninety, hundred, thousand, million]
  unit.money: [dollar, dollars, pound, pounds, euro, euros, franc, francs, cents, shillings]
  unit.measure: [miles, kilometres, km, metres, feet, acres, tons, tonnes, kilos, kg, litres,
                 degrees, per cent, percent, "%"]
  unit.time: [minutes, hours, days, weeks, months, years]
  currency: [$, £, €]
  title: [Mr, Mr., Mrs, Mrs., Ms, Ms., Miss, Dr, Dr., Sir, Lady, Lord, Professor, Captain, Rev.]
  first-name: [Alice, Anne, Charles, David, Edward, Elizabeth, Emma, George, Henry, Isaac, James,
               Jane, John, Margaret, Mary, Mary Ann, Michael, Paul, Peter, Robert, Sarah, Thomas,
               William]

stages:
  # The surest things come first: "1500 dollars" is settled before 1500 can be taken for a year.
  amounts:
    - label: amount
      pattern:
        - &value
          AS: val
          GROUP:
            - EITHER: [{TEXT: {REGEX: '^\d[\d,.]*$'}}, {LEXICON: number}]
            - GROUP: [{TEXT: {IN: [",", "."]}, SPACY: false}, {IS_DIGIT: true}]
              OP: "*"
            - GROUP: [{TEXT: "-", OP: "?"}, {LEXICON: number}]
              OP: "*"
        - {LEXICON: unit, AS: unit}
    - label: amount
      pattern: [{LEXICON: currency, AS: unit}, *value]

  date-parts:
    - label: month
      pattern: [{LEXICON: month}]
      not_followed_by: [{EITHER: [I, we, you]}]
    - label: week
      pattern: [{LEXICON: weekday}]
    - label: year
      pattern: [{TEXT: {REGEX: '^(1[5-9]|20)\d\d$'}}]

  dates:
    - label: time.date.abs
      pattern:
        - {NODE: week, OP: "?"}
        - EITHER:
            - [&day {TEXT: {REGEX: '^[0-3]?\d(st|nd|rd|th)?$'}, AS: day}, {NODE: month}]
            - [{NODE: month}, *day]
            - [{NODE: month}]
        - {GROUP: [{TEXT: ",", OP: "?"}, {NODE: year}], OP: "?"}
    - label: time.date.abs
      pattern: [{NODE: [week, year]}]

  persons:
    - label: pers.ind
      pattern:
        - {LEXICON: title, AS: title, OP: "?"}
        - {LEXICON: first-name, AS: name.first}
        - &last
          AS: name.last
          GROUP: [{IS_TITLE: true}, {GROUP: ["-", {IS_TITLE: true}], OP: "?"}]
    - label: pers.ind
      pattern:
        - {LEXICON: title, AS: title}
        - {IS_TITLE: true, AS: name.first, OP: "?"}
        - *last
