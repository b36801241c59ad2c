# French dates, amounts and person names, with the labels of the demo corpus.
lexicon:
  month: [janvier, février, mars, avril, mai, juin, juillet, août, septembre, octobre, novembre,
          décembre]
  weekday: [lundi, mardi, mercredi, jeudi, vendredi, samedi, dimanche]
  number: [deux, trois, quatre, cinq, six, sept, huit, neuf, dix, onze, douze, quinze, vingt,
           trente, quarante, cinquante, soixante, cent, cents, mille, million, millions]
  unit.money: [franc, francs, fr., euro, euros, €, dollars, livres, centimes]
  unit.measure: [kilomètres, km, mètres, hectares, tonnes, kilos, kg, litres, degrés, pour cent, "%"]
  unit.time: [minutes, heures, jours, semaines, mois, ans]
  title: [M., MM., Mme, Mlle, Me, Mgr, Dr, monsieur, madame, mademoiselle, docteur, abbé]
  first-name: [André, Anne, Catherine, Charles, Claire, François, Henri, Jacques, Jean, Jean-Pierre,
               Jeanne, Louis, Louise, Marguerite, Marie, Michel, Nicolas, Paul, Pierre, Sophie]

stages:
  # The surest things come first: "1500 francs" is settled before 1500 can be taken for a year.
  amounts:
    - label: amount
      pattern:
        - AS: val
          GROUP:
            - EITHER: [{TEXT: {REGEX: '^\d[\d,.]*$'}}, {LEXICON: number}]
            - {SHAPE: ddd, OP: "*"}
            - GROUP: [{TEXT: ",", SPACY: false}, {IS_DIGIT: true}]
              OP: "?"
            - GROUP: [{TEXT: "-", OP: "?"}, {LEXICON: number}]
              OP: "*"
        - {EITHER: [de, "d'"], OP: "?"}
        - {LEXICON: unit, AS: unit}

  date-parts:
    - label: month
      pattern: [{LEXICON: month}]
    - label: week
      pattern: [{LEXICON: weekday}]
    - label: year
      pattern: [{TEXT: {REGEX: '^(1[5-9]|20)\d\d$'}}]

  dates:
    - label: time.date.abs
      pattern:
        - {NODE: week, OP: "?"}
        - {TEXT: {REGEX: '^([0-3]?\d|1er)$'}, AS: day, OP: "?"}
        - {NODE: month}
        - {NODE: year, OP: "?"}
    - label: time.date.abs
      pattern: [{NODE: [week, year]}]

  persons:
    - label: pers.ind
      pattern:
        - {LEXICON: title, AS: title, OP: "?"}
        - {LEXICON: first-name, AS: name.first}
        - &last
          AS: name.last
          GROUP:
            - {EITHER: [de, du, "d'", Le, La], OP: "?"}
            - {IS_TITLE: true}
            - {GROUP: ["-", {IS_TITLE: true}], OP: "?"}
    - label: pers.ind
      pattern:
        - {LEXICON: title, AS: title}
        - {IS_TITLE: true, AS: name.first, OP: "?"}
        - *last
