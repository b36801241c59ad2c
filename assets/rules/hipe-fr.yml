# Swiss newspapers in French, with the labels of HIPE-2020. A language model wrote these rules and
# lists from general knowledge, after seeing a sample of the training set's entities.
lexicon:
  month: [janvier, février, mars, avril, mai, juin, juillet, août, septembre, octobre, novembre,
          décembre]
  title: [M., MM., Mme, Mmes, Mlle, Me, Mgr, Dr, Mr., monsieur, madame, sir, lord, lady, général,
          colonel, major, capitaine, lieutenant, maréchal, amiral, prince, princesse, duc, duchesse,
          comte, comtesse, baron, marquis, roi, reine, empereur, archiduc, cardinal, abbé, pape]
  function: [président, présidente, vice-président, ministre, conseiller, conseillère, député,
             sénateur, secrétaire, directeur, chancelier, ambassadeur, professeur, juge, greffier,
             avocat, pasteur, syndic, maire, préfet, chef, gouverneur, procureur, entraîneur,
             gardien, ingénieur, rédacteur, membre, commandant, consul, délégué]
  first-name: [Adolphe, Alain, Albert, Alexandre, Alfred, André, Anne, Antoine, Arthur, Auguste,
               Bernard, Catherine, Charles, Christian, Claude, Daniel, David, Denis, Edmond, Edouard,
               Emile, Eric, Ernest, Eugène, François, Frédéric, Fritz, Gaston, George, Georges,
               Gérard, Gilbert, Guillaume, Gustave, Guy, Hans, Henri, Henry, Jacques, James, Jean,
               John, Joseph, Jules, Karl, Laurent, Léon, Louis, Luc, Lucien, Marc, Marcel, Marie,
               Maurice, Max, Michel, Nicolas, Olivier, Otto, Pascal, Patrick, Paul, Peter, Philippe,
               Pierre, Raymond, René, Richard, Robert, Roger, Roland, Samuel, Serge, Thomas, Victor,
               Walter, William, Willy, Yves]
  country: [Afrique du Sud, Albanie, Algérie, Allemagne, Angleterre, Argentine, Australie, Autriche,
            Autriche-Hongrie, Bavière, Belgique, Bolivie, Brésil, Bulgarie, Canada, Chili, Chine,
            Colombie, Corée, Cuba, Danemark, Ecosse, Egypte, Espagne, Etats-Unis, États-Unis,
            Ethiopie, Finlande, France, Grande-Bretagne, Grèce, Hollande, Hongrie, Inde, Irak, Iran,
            Irlande, Israël, Italie, Japon, Liban, Luxembourg, Maroc, Mexique, Norvège, Paraguay,
            Pays-Bas, Pérou, Perse, Pologne, Portugal, Prusse, RDA, RFA, Roumanie, Russie, Saxe,
            Serbie, Suède, Suisse, Syrie, Tchécoslovaquie, Tunisie, Turquie, URSS, U.R.S.S., USA,
            Union soviétique, Uruguay, Venezuela, Vietnam, Yougoslavie]
  town: [Aarau, Alger, Amsterdam, Anvers, Athènes, Augsbourg, Bâle, Barcelone, Belgrade, Berlin,
         Berne, Besançon, Bienne, Bonn, Bordeaux, Boudry, Bruxelles, Bucarest, Budapest, Cadix,
         Chicago, Coire, Cologne, Colombier, Constantinople, Copenhague, Couvet, Delémont, Dresde,
         Dublin, Fleurier, Florence, Francfort, Fribourg, Gênes, Genève, Hambourg, Jérusalem,
         La Chaux-de-Fonds, Chaux-de-Fonds, La Haye, Lausanne, Le Caire, Le Locle, Locle, Leipzig,
         Lisbonne, Locarno, Londres, Lucerne, Lugano, Lyon, Madrid, Marseille, Martigny, Milan,
         Montreux, Morges, Moscou, Moutier, Munich, Naples, Neuchâtel, New-York, New York, Nice,
         Nyon, Olten, Paris, Payerne, Pékin, Peseux, Pétersbourg, Porrentruy, Prague, Rome,
         Saint-Gall, St-Gall, Saint-Imier, Schaffhouse, Sion, Soleure, Stockholm, Strasbourg,
         Stuttgart, Thoune, Tokio, Tokyo, Toulon, Toulouse, Trieste, Turin, Varsovie, Venise,
         Versailles, Vevey, Vienne, Washington, Winterthour, Yverdon, Zurich]
  region: [Alsace, Appenzell, Argovie, Bohême, Bretagne, Californie, Catalogne, Franche-Comté, Glaris,
           Grisons, Jura, Lombardie, Lorraine, Normandie, Piémont, Savoie, Schwytz, Sicile, Silésie,
           Suisse romande, Tessin, Thurgovie, Toscane, Tyrol, Uri, Valais, Vaud]
  continent: [Afrique, Amérique, Amérique du Sud, Amérique latine, Asie, Balkans, Europe,
              Extrême-Orient, Moyen-Orient, Occident, Orient, Proche-Orient]
  water: [Adriatique, Atlantique, Baltique, Danube, Doubs, Elbe, Léman, Méditerranée, mer Noire,
          mer du Nord, Nil, Pacifique, Rhin, Rhône]
  body: [Assemblée fédérale, Conseil fédéral, Conseil national, Conseil des Etats, Reichstag,
         Tribunal fédéral, Chambre des communes, Chambre des lords]
  association: [CFF, C.F.F., Croix-Rouge, Nations unies, ONU, OTAN, Société des nations, S.d.N.]
  agency: [AFP, A.F.P., AP, ATS, Havas, Keystone, Reuter, Tass, Wolff]

stages:
  dates-and-media:
    - label: time.date.abs
      pattern:
        - {EITHER: [le, du, au, en, depuis], OP: "?"}
        - {TEXT: {REGEX: '^([0-3]?\d|1er)$'}, OP: "?"}
        - {LEXICON: month}
        - &year {TEXT: {REGEX: '^(1[5-9]|20)\d\d$'}}
    - label: time.date.abs
      pattern: [{EITHER: [en, de, depuis, dès, pour]}, *year]
    - label: prod.media
      pattern:
        - {TEXT: {IN: [Gazette, Journal, Tribune, Courrier]}}
        - de
        - {LEXICON: town}

  persons:
    - label: pers.ind
      pattern:
        - EITHER: [{LEXICON: title, AS: comp.title}, {LEXICON: function, AS: comp.function}]
        - AS: comp.name
          GROUP:
            - {GROUP: [{SHAPE: X}, ".", {TEXT: "-", OP: "?"}], OP: "*"}
            - &capital {TEXT: {REGEX: '^[A-ZÉ][a-zà-ÿ]'}}
            - &more {GROUP: [{EITHER: ["-", de, von, van], OP: "?"}, *capital], OP: "{0,2}"}
        - &role
          OP: "?"
          GROUP:
            - ","
            - AS: comp.function
              GROUP:
                - {LEXICON: function}
                - {EITHER: [{IS_ALPHA: true}, "'"], OP: "{0,8}"}
    - label: pers.ind
      pattern:
        - {LEXICON: title, AS: comp.title}
        - {GROUP: [{EITHER: [de, "d'", von]}, *capital], AS: comp.name}
        - *role
    - label: pers.ind
      pattern:
        - {LEXICON: first-name}
        - {GROUP: ["-", {LEXICON: first-name}], OP: "?"}
        - *capital
        - *more
      not_preceded_by: [{EITHER: ["-", rue, Saint]}]

  places-and-bodies:
    - {label: org.adm, pattern: [{LEXICON: body}]}
    - {label: org.ent, pattern: [{LEXICON: association}]}
    - {label: org.ent.pressagency, pattern: [{LEXICON: agency}]}
    - {label: loc.adm.reg, pattern: [{LEXICON: region}]}
    - {label: loc.adm.reg, pattern: [canton, {EITHER: [de, du, "d'"]}, *capital]}
    - {label: loc.adm.nat, pattern: [{LEXICON: country}]}
    - {label: loc.adm.town, pattern: [{LEXICON: town}]}
    - {label: loc.adm.sup, pattern: [{LEXICON: continent}]}
    - {label: loc.phys.hydro, pattern: [{LEXICON: water}]}
    - {label: loc.phys.hydro, pattern: [lac, de, *capital]}

  guesses:
    - label: loc.adm.town
      pattern: [*capital, {GROUP: ["-", {IS_ALPHA: true}], OP: "*"}]
      preceded_by: [à]
