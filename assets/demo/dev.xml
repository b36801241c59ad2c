A barge carrying <amount><val>60</val> <unit>tons</unit> of <object>coal</object></amount> sank near <loc.adm.town><name>Hull</name></loc.adm.town>.
Le manuscrit a disparu pendant le déménagement.
The <func.ind><kind>captain</kind></func.ind> ordered <amount><val>twenty</val> <unit>crates</unit> of <object>tea</object></amount> to be unloaded.
Les livraisons du <org.ent><kind>groupe</kind> <name>Sorel</name></org.ent> reprendront le <time.date.abs><day>1er</day> <month>avril</month></time.date.abs>.
Le cortège passera <loc.add.phys><kind>boulevard</kind> <name>Magenta</name></loc.add.phys> puis <loc.add.phys><kind>rue</kind> du <name>Château</name></loc.add.phys>.
<pers.ind><name.last>Dumas</name.last> (<name.first>Albert</name.first>)</pers.ind>, <func.ind><kind>serrurier</kind></func.ind>, <loc.add.phys><address-number>8</address-number> <kind>rue</kind> <name>Oberkampf</name></loc.add.phys>
The <func.ind><qualifier>assistant</qualifier> <kind>manager</kind> of <org.ent><name>Dunmore</name> <kind>Foods</kind></org.ent></func.ind> raised the alarm.
<pers.ind><name.first>Elena</name.first> <name.last>Petrova</name.last></pers.ind>, <func.ind><kind>coach</kind> of the <org.ent><name>Harbour</name> <kind>Club</kind></org.ent></func.ind>, praised her team.
Ses parents tenaient un café à <loc.adm.town><name>Clermont-Ferrand</name></loc.adm.town>.
Mieux vaut attendre le printemps pour tailler ces rosiers.
Our office has moved to <loc.add.phys><address-number>40</address-number> <name>Station</name> <kind>Road</kind>, <loc.adm.town><name>Reading</name></loc.adm.town></loc.add.phys>.
Tickets, <amount><val>5</val> <unit>shillings</unit></amount> each, from <pers.ind><title>Mr.</title> <name.last>Boyd</name.last></pers.ind>
La <org.ent><kind>fondation</kind> <name>Beaumont</name></org.ent> remettra son prix le <time.date.abs><day>10</day> <month>décembre</month> <year>2023</year></time.date.abs> à <loc.adm.town><name>Monaco</name></loc.adm.town>.
Les candidats devront se munir d'une pièce d'identité.
Much of the archive was damaged by damp.
Next issue: <time.date.abs><week>Saturday</week> <day>20</day> <month>March</month> <year>1926</year></time.date.abs>
C'était un <time.date.abs><week>lundi</week></time.date.abs>, je m'en souviens très bien.
La <org.ent><kind>Banque</kind> <name>Rivière</name></org.ent> ouvre un guichet au <loc.add.phys><address-number>12</address-number> <kind>rue</kind> de la <name>Paix</name></loc.add.phys>.
<pers.ind><name.first>Fatou</name.first> <name.last>Ndiaye</name.last></pers.ind> est élue <func.ind><kind>présidente</kind> du <org.ent><kind>club</kind> <name>Espérance</name></org.ent></func.ind>.
Police closed <loc.add.phys><name>Oxford</name> <kind>Street</kind></loc.add.phys> for <amount><val>three</val> <unit>hours</unit></amount>.
<pers.ind><name.first>Jane</name.first> <name.last>Austen</name.last></pers.ind> died in <loc.adm.town><name>Winchester</name></loc.adm.town> in <time.date.abs><year>1817</year></time.date.abs>.
Qui a laissé la porte du grenier ouverte ?
The meeting was adjourned without a vote.
Lawsuits against <org.ent><name>Pemberton</name> <kind>Inc</kind></org.ent> are piling up.
Mind the gap
Minutes of the meeting held on <time.date.abs><week>Monday</week> <day>13</day> <month>February</month> <year>1956</year></time.date.abs>
<pers.ind><name.first>Eugénie</name.first> <name.last>Vallet</name.last></pers.ind>, <func.ind><kind>modiste</kind> à <loc.adm.town><name>Angers</name></loc.adm.town></func.ind>, cède son fonds.
The <org.ent><name>Riverside</name> <kind>Club</kind></org.ent> meets at <loc.add.phys><address-number>9</address-number> <name>Albert</name> <kind>Place</kind></loc.add.phys> every <time.date.abs><week>Thursday</week></time.date.abs>.
Voters in <loc.adm.nat><name>Iceland</name></loc.adm.nat> go to the polls on <time.date.abs><day>28</day> <month>November</month></time.date.abs>.
Les témoins se contredisent sur presque tous les points.
<pers.ind><title>M.</title> <name.first>Laurent</name.first> <name.last>Pons</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Suresnes</name></loc.adm.town></func.ind>, <pers.ind><title>M.</title> <name.first>Éric</name.first> <name.last>Jacob</name.last></pers.ind>, <func.ind><kind>député</kind></func.ind>
C'est à <loc.adm.town><name>Genève</name></loc.adm.town> que <pers.ind><name.first>Alice</name.first> <name.last>Monnier</name.last></pers.ind> a rencontré <pers.ind><name.first>Pierre</name.first> <name.last>Rochat</name.last></pers.ind>.
Write to <pers.ind><title>Miss</title> <name.first>Edith</name.first> <name.last>Crane</name.last></pers.ind> at <loc.add.phys><address-number>22</address-number> <name>Victoria</name> <kind>Road</kind>, <loc.adm.town><name>Cambridge</name></loc.adm.town></loc.add.phys>.
Coffee from <loc.adm.nat><name>Colombia</name></loc.adm.nat> now costs <amount><val>8</val> <unit>euros</unit></amount> a bag.
Le navire a débarqué <amount><val>600</val> <unit>sacs</unit> de <object>café</object></amount> à <loc.adm.town><name>Dunkerque</name></loc.adm.town>.
Le <func.ind><qualifier>premier</qualifier> <kind>ministre</kind> du <loc.adm.nat><name>Canada</name></loc.adm.nat></func.ind> arrive <time.date.abs><week>mercredi</week></time.date.abs> à <loc.adm.town><name>Bruxelles</name></loc.adm.town>.
<pers.ind><title>Sir</title> <name.first>Edward</name.first> <name.last>Langley</name.last></pers.ind> left <amount><val>500</val> <unit>pounds</unit></amount> to his <func.ind><kind>gardener</kind></func.ind>.
Le colis, expédié de <loc.adm.town><name>Marseille</name></loc.adm.town>, pesait <amount><val>18</val> <unit>kilos</unit></amount>.
<pers.ind><title>M.</title> <name.first>Olivier</name.first> <name.last>Renaud</name.last></pers.ind>, <func.ind><kind>maire</kind> d'<loc.adm.town><name>Antibes</name></loc.adm.town></func.ind>, brigue un nouveau mandat.
Entretien avec <pers.ind><title>Mme</title> <name.first>Nadia</name.first> <name.last>Benali</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Montreuil</name></loc.adm.town></func.ind>
Please return the form in the enclosed envelope.
Départ de <loc.adm.town><name>Calais</name></loc.adm.town> <time.date.abs><week>vendredi</week></time.date.abs>, retour <time.date.abs><week>dimanche</week></time.date.abs>
<pers.ind><title>Mr.</title> <name.first>Patrick</name.first> <name.last>Keane</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Cork</name></loc.adm.town></func.ind>, laid the first stone on <time.date.abs><day>5</day> <month>July</month> <year>1898</year></time.date.abs>.
An <func.ind><kind>inspector</kind></func.ind> counted <amount><val>nineteen</val> <object>cracks</object></amount> in the wall.
Pourquoi <pers.ind><name.first>Jeanne</name.first></pers.ind> n'a-t-elle pas écrit depuis <time.date.abs><month>janvier</month></time.date.abs> ?
<pers.ind><title>Mrs.</title> <name.last>Doyle</name.last></pers.ind> has run the shop since <time.date.abs><year>1982</year></time.date.abs>.
L'<loc.adm.nat><name>Allemagne</name></loc.adm.nat> a livré <amount><val>2 000</val> <unit>tonnes</unit> de <object>charbon</object></amount> en <time.date.abs><month>février</month> <year>1923</year></time.date.abs>.
The <func.ind><qualifier>new</qualifier> <kind>director</kind> of <org.ent><name>Westgate</name> <kind>Steel</kind></org.ent></func.ind> is <pers.ind><title>Mr.</title> <name.first>Simon</name.first> <name.last>Archer</name.last></pers.ind>.
<pers.ind><name.first>Daniel</name.first> <name.last>Kim</name.last></pers.ind> paid <amount><val>40</val> <unit>euros</unit></amount> for a taxi to <loc.add.phys><name>Canal</name> <kind>Street</kind></loc.add.phys>.
Imports of <amount><val>500</val> <unit>bales</unit> of <object>cotton</object></amount> from <loc.adm.nat><name>Pakistan</name></loc.adm.nat> were held at the border.
<pers.ind><name.first>Abraham</name.first> <name.last>Lincoln</name.last></pers.ind> died in <loc.adm.town><name>Washington</name></loc.adm.town> on <time.date.abs><month>April</month> <day>15</day>, <year>1865</year></time.date.abs>.
Il manquait <amount><val>47</val> <unit>francs</unit></amount> dans la caisse, affirme le <func.ind><kind>comptable</kind></func.ind>.
<pers.ind><title>Mlle</title> <name.first>Berthe</name.first> <name.last>Colin</name.last></pers.ind>, <func.ind><kind>institutrice</kind> à <loc.adm.town><name>Vierzon</name></loc.adm.town></func.ind>, prend sa retraite.
Un incendie a détruit <amount><val>40</val> <unit>tonnes</unit> de <object>blé</object></amount> près de <loc.adm.town><name>Meaux</name></loc.adm.town>.
How much longer can this go on?
Le département accorde <amount><val>5 000</val> <unit>francs</unit></amount> à la <org.adm><kind>commune</kind> de <loc.adm.town><name>Luçon</name></loc.adm.town></org.adm>.
<pers.ind><title>Ms.</title> <name.first>Laura</name.first> <name.last>Bennett</name.last></pers.ind>, <func.ind><kind>director</kind> of the <org.ent><name>Ashford</name> <kind>Foundation</kind></org.ent></func.ind>
Le <org.adm><name>Sénat</name></org.adm> examinera le texte le <time.date.abs><day>22</day> <month>janvier</month> <year>2019</year></time.date.abs>.
<pers.ind><name.first>Grace</name.first> <name.last>Adeyemi</name.last></pers.ind> will represent <loc.adm.nat><name>Nigeria</name></loc.adm.nat> at the games.
Nos correspondants en <loc.adm.nat><name>Russie</name></loc.adm.nat> signalent de fortes gelées.
